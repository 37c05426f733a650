"""The lessons' sliders. Users' copies of the notebooks import this, so it stays."""

from collections.abc import Callable
from typing import Any

import ipywidgets
from IPython.display import display
from IPython.utils.capture import capture_output


def interact(**controls: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show what a function draws, and draw it again when a control changes.

    It is used like `ipywidgets.interact`. That leaves it to the front end to collect the figure
    and send it back, upon which nbclient, and so Voila and nbconvert, can wait for ever for the
    cell to end. Here the kernel collects it.

    Parameters
    ----------
    **controls
        A widget for each of the function's arguments.

    Returns
    -------
    callable
        A decorator that shows the controls, and leaves the function as it is.
    """

    def show(draw: Callable[..., None]) -> Callable[..., None]:
        picture = ipywidgets.Output()

        def redraw() -> None:
            with capture_output(stdout=False, stderr=False) as drawn:
                draw(**{name: control.value for name, control in controls.items()})
            picture.outputs = tuple(
                {"output_type": "display_data", "data": one.data, "metadata": one.metadata}
                for one in drawn.outputs
            )

        def changed(change: Any) -> None:
            try:
                redraw()
            except Exception as error:  # or the old picture would stand for the new setting
                words = f"{type(error).__name__}: {error}"
                picture.outputs = ({"output_type": "stream", "name": "stderr", "text": words},)

        redraw()
        for name, control in controls.items():
            control.description = name
            control.observe(changed, "value")
        display(ipywidgets.VBox([*controls.values(), picture]).add_class("widget-interact"))
        return draw

    return show
