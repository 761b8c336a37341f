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

    page.evaluate(f"i => {{ const nb = {PANEL}.content; nb.activeCellIndex = i; return nb.scrollToItem(i, 'center') }}", figures[-1])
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
