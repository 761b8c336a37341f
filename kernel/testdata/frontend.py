"""A JupyterLab page in headless Chromium, for the tests that need one."""

import contextlib
import shutil

from playwright.sync_api import expect, sync_playwright

PATIENCE = 180_000
expect.set_options(timeout=PATIENCE)
PANEL = "window.jupyterapp?.shell.currentWidget"
LIST_IS_OPEN = "[...document.querySelectorAll('.jp-Completer-item')].some(item => item.checkVisibility())"


class Lab:
    def __init__(self, page):
        self.page = page

    def command(self, name, **arguments):
        self.page.evaluate("([name, arguments]) => { window.jupyterapp.commands.execute(name, arguments) }", [name, arguments])

    def wait_until(self, condition):
        self.page.wait_for_function(f"() => {{ const panel = {PANEL}; return {condition} }}")

    def wait_for_kernel(self):
        self.wait_until("panel?.sessionContext?.session?.kernel?.status == 'idle'")

    def type_in_new_cell(self, code):
        self.command("notebook:insert-cell-below")
        cell = self.page.locator(".jp-CodeCell.jp-mod-active:visible")
        expect(cell.locator(".cm-content")).to_have_text("")
        cell.locator(".cm-content").click()
        self.page.keyboard.insert_text(code)
        return cell

    def complete(self, typed, completed):
        """Presses Tab, and takes the first choice if there is a list."""
        cell = self.type_in_new_cell(typed)
        self.page.keyboard.press("Tab")
        self.wait_until(f"panel.content.activeCell.model.sharedModel.source != {typed!r} || {LIST_IS_OPEN}")
        if cell.locator(".cm-content").inner_text() != completed:
            self.page.keyboard.press("Enter")
        expect(cell.locator(".cm-content")).to_have_text(completed)

    def drag(self, slider, fraction):
        """Drags the handle of a slider with the mouse, to a fraction of its length."""
        slider.locator(".noUi-handle").hover()
        track = slider.locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + fraction * track["width"], track["y"], steps=8)
        self.page.mouse.up()

    def stop(self):
        self.page.locator(".jp-NotebookPanel-toolbar:visible [data-command='notebook:interrupt-kernel']").click()


@contextlib.contextmanager
def open_lab(url):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(viewport={"width": 1200, "height": 900}).new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(url)
        lab = Lab(page)
        lab.wait_for_kernel()
        yield lab
        browser.close()
