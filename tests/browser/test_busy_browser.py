"""Under Voila, widgets that start late raise no error."""

import pytest

#: Every time limit of up to 2 seconds has run out at once, as on a very busy machine.
BUSY = """{
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => {
    if (ms > 2000) return timeout(ms);
    const timer = new AbortController();
    queueMicrotask(() => timer.abort());
    return timer.signal;
  };
}"""


@pytest.mark.slow
def test_a_slow_start_logs_no_error(server, visit):
    visitor = visit(server.url + "?dataset=ii-3", script=BUSY)
    assert visitor.numbers("spectra")
    assert not visitor.errors
