"""All five tabs draw for every recording, with nothing clipped."""

from tests.browser import driver

_FAULTS = """() => [...document.querySelectorAll('.bcidash-panel')].filter((p) => p.offsetParent)
  .flatMap((panel) => {
    const box = panel.getBoundingClientRect();
    const cut = [...panel.querySelectorAll('.main-svg text, h2, td, button')].filter((words) => {
      const own = words.getBoundingClientRect();
      return own.width && (own.left < box.left || own.right > box.right || own.bottom > box.bottom);
    }).map((words) => words.textContent);
    if (box.right > innerWidth) cut.push('the panel');
    if (panel.innerText.includes('unexpectedly')) cut.push(panel.innerText);
    return cut.map((words) => `${panel.dataset.key}: ${words}`);
  })"""


def tour(visitor):
    names = []
    for dataset in visitor.choices("Data set"):
        visitor.choose("Data set", dataset)
        for subject in visitor.choices("Subject"):
            visitor.choose("Subject", subject)
            parts = visitor.choices("Part")
            for part in parts[:1] if "all trials" in parts else parts:
                visitor.choose("Part", part)
                names.append((dataset, subject, part))
                for tab in (*driver.TABS[1:], driver.TABS[0]):
                    visitor.tab(tab)
                    assert visitor.page.locator(".js-plotly-plot:visible").count(), (names[-1], tab)
                    assert not visitor.page.evaluate(_FAULTS), (names[-1], tab)
    return names


def test_demo(server, visit):
    visitor = visit(server.url, width=1024)
    assert "Simulated data" in visitor.page.locator(".bcidash-simulated").inner_text()
    assert len(tour(visitor)) == 8


def test_real(real, visit):
    with driver.bcidash("serve", real()) as running:
        visitor = visit(running.url, width=1920)
        assert tour(visitor) and not visitor.page.locator(".bcidash-simulated").is_visible()
        visitor.close()
