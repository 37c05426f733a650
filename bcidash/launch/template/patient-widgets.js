// anywidget reports a widget as failed if its script has not started within 2 seconds, which a
// busy machine often needs. The limit is fixed in anywidget, so it is lengthened where it is set.
{
  const ANYWIDGET_LIMIT_MS = 2000;
  const OUR_LIMIT_MS = 300_000;
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => timeout(ms === ANYWIDGET_LIMIT_MS ? OUR_LIMIT_MS : ms);
}
