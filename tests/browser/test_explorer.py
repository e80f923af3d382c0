"""The explorer in a real JupyterLab on loopback, driven as a reader would drive it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from urllib.parse import urlparse

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

import mifou

pytestmark = pytest.mark.browser
PATIENCE = 90  # seconds, for a server and a kernel that start on a busy machine
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def notebook_url(tmp_path):
    """Serve a notebook that opens the explorer, with none of the user's Jupyter settings."""
    cell = nbformat.v4.new_code_cell("from mifou import widgets\nwidgets.explorer()")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
    nbformat.write(notebook, tmp_path / "explorer.ipynb")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    token = secrets.token_hex(16)
    env = os.environ | {name: str(tmp_path / name) for name in folders} | {"JUPYTER_TOKEN": token}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.extension_manager=readonly",  # these three would go online
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command, log = [sys.executable, "-m", "jupyterlab", *options], tmp_path / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=tmp_path, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text():
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (info,) = (tmp_path / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        yield f"{json.loads(info.read_text())['url']}lab/tree/explorer.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


@pytest.fixture
def page():
    """A page whose requests beyond loopback are stopped, and fail the test."""
    outside = []

    def stop(route):
        outside.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        found = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=found, args=QUIET)
        page = browser.new_page(viewport={"width": 1300, "height": 1250})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        page.route(lambda url: urlparse(url).hostname != "127.0.0.1", stop)
        yield page
        browser.close()
    assert outside == []


def test_moving_a_slider_redraws_the_explorer(notebook_url, page, tmp_path):
    page.goto(notebook_url)
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.locator(".jp-CodeCell .cm-content").click()
    page.keyboard.press("Control+Enter")

    output = page.locator(".jp-OutputArea")
    expect(output).to_contain_text("east–north 0.280")
    path = output.locator(".leaflet-overlay-pane path[stroke-width='4']").first
    petals = output.locator(".widget-html svg path").first
    expect(path).to_be_visible()
    readout = output.locator(".widget-slider", has_text="β alt").locator(".widget-readout")
    expect(readout).to_have_text("4.2")
    page.screenshot(path=tmp_path / "before.png")
    outline, rose = path.get_attribute("d"), petals.get_attribute("d")

    slider = output.locator(".widget-slider", has_text="H north")
    slider.locator(".noUi-handle").drag_to(slider.locator("label"))  # all the way to the left
    expect(slider.locator(".widget-readout")).to_have_text("0.02")
    rho = mifou.partial_to_rho([0.8, 0.02, 0.2], [0.3, -0.4, 0.6])[0, 1]
    expect(output).to_contain_text(f"east–north {rho:.3f}")
    expect(path).not_to_have_attribute("d", outline)
    expect(petals).not_to_have_attribute("d", rose)

    with page.expect_download() as download:
        output.get_by_text("Download this track").click()
    download.value.save_as(tmp_path / "track.csv")
    (track,) = mifou.read_tracks(tmp_path / "track.csv").values()
    assert (len(track), track.names) == (301, ("lon", "lat", "alt"))

    steps = output.locator(".widget-text", has_text="steps").locator("input")
    steps.fill("0")
    steps.press("Enter")
    expect(output.get_by_role("alert")).to_contain_text("Not redrawn")
    page.screenshot(path=tmp_path / "after.png")
    assert "Traceback" not in output.inner_text()
