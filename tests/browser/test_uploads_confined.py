"""An upload cannot make the server read another of its files."""

import pytest

from tests.formats import test_confinement as crafted


@pytest.mark.slow
def test_uploaded_headers_cannot_name_files_on_the_server(server, visit, tmp_path):
    root = crafted.write_folders(tmp_path)
    visitor = visit(server.url)
    visitor.press("Get data")
    chooser = ".bcidash-drawer input[type=file]"

    blocks = [
        [(crafted.ROLE, 3), (crafted.ROLE, 2), (crafted.NAME, "mine_raw.fif")],
        [(crafted.ROLE, 2), (crafted.NAME, str(root / "private/secret_raw.fif"))],
    ]
    visitor.page.set_input_files(chooser, crafted.crafted_fif(root, "_raw.fif", blocks))
    visitor.page.get_by_text("outside its own folder").first.wait_for()

    # A parser that honours the form feed would read the 50 s of the private file.
    visitor = visit(server.url)
    visitor.press("Get data")
    setting = f"\fDataFile={root / 'private/secret.eeg'}"
    header = crafted.crafted_vhdr(root, "[Common Infos] x", setting)
    companions = [root / "upload/mine.eeg", root / "upload/mine.vmrk"]
    visitor.page.set_input_files(chooser, [header, *companions])
    visitor.panel("about").get_by_text("8 channels at 100 Hz, 0.5 min").wait_for()
