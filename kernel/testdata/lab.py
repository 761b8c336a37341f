"""Drives the JupyterLab at URL through the tour, and saves screenshots in FOLDER."""

import re
import sys

from frontend import PANEL, expect, open_lab

url, folder = sys.argv[1:]

with open_lab(url) as lab:
    page, command, wait_until, type_in_new_cell = lab.page, lab.command, lab.wait_until, lab.type_in_new_cell

    def code_cells():
        cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [(i, c) for i, c in enumerate(cells) if c["cell_type"] == "code" and c["source"]]

    def go_to(index):
        page.evaluate(f"i => {{ const nb = {PANEL}.content; nb.activeCellIndex = i; return nb.scrollToItem(i, 'center') }}", index)

    assert page.evaluate(f"{PANEL}.sessionContext.session.kernel.name") == "seiche"

    command("notebook:clear-all-cell-outputs")
    wait_until("panel.model.toJSON().cells.every(c => !c.outputs?.length)")
    command("notebook:run-all-cells")
    wait_until(
        "panel.model.toJSON().cells.some(c => c.outputs?.some(o => o.output_type == 'error'))"
        " || panel.model.toJSON().cells.every(c => c.cell_type != 'code' || !c.source || c.execution_count)"
    )
    outputs = [(i, output) for i, cell in code_cells() for output in cell["outputs"]]
    assert not [o for _, o in outputs if o["output_type"] == "error"], outputs
    figures = [i for i, o in outputs if "image/png" in o.get("data", {})]

    go_to(figures[-1])
    figure = page.locator(".widget-output img")
    expect(figure).to_be_visible()
    figure.scroll_into_view_if_needed()
    page.locator(".widget-vbox", has=figure).screenshot(path=f"{folder}/sliders.png")
    for label, fraction, reading in [("b", 1, "5"), ("window (min)", 0, "2"), ("noise", 1.1, "0.1")]:
        slider = page.locator(".widget-slider", has=page.get_by_text(label, exact=True))
        before = figure.get_attribute("src")
        lab.drag(slider, fraction)
        expect(slider.locator(".widget-readout")).to_have_text(reading)
        expect(figure).not_to_have_attribute("src", before)
    lab.wait_for_kernel()

    go_to(figures[-1] - 1)
    page.get_by_role("link", name="Sliders", exact=True).click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_contain_text("Sliders")
    page.screenshot(path=f"{folder}/manual.png")
    command("application:close")
    wait_until("panel?.context?.path == '00-tour.ipynb'")

    go_to(figures[-2])
    expect(page.locator(".jp-CodeCell.jp-mod-active .jp-OutputArea img").first).to_be_in_viewport()
    expect(page.locator(".jp-CodeCell .cm-line span").first).to_be_attached()  # highlighting
    page.screenshot(path=f"{folder}/jupyterlab.png")
    command("apputils:change-theme", theme="JupyterLab Dark")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
    page.screenshot(path=f"{folder}/jupyterlab-dark.png")

    lab.complete("shallowwater.Conf", "shallowwater.Config")

    cell = type_in_new_cell('laps := 0\ndisplay.NewBar(ctx, "laps", 2).Add(1)\nfor { laps++ }')
    page.keyboard.press("Control+Enter")
    expect(cell.locator("progress")).to_be_visible()
    lab.stop()
    expect(cell.locator(".jp-OutputArea")).to_contain_text("Interrupted")

    cell = type_in_new_cell("laps > 0")
    page.keyboard.press("Control+Enter")
    expect(cell.locator(".jp-OutputArea-output")).to_have_text(re.compile("true"))
