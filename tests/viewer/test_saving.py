"""Nothing that is drawn is lost: with two tabs, a broken tunnel, a new server or a missing file."""

import socket
import threading
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from support import wait_for
from viewing import STROKES, click, drawn, press, saved, shows, visit, write_entries


class Tunnel:
    """Forwards a port on loopback to the viewer's, as ssh -L does. It can be cut and mended."""

    def __init__(self):
        self.listener, self.target, self.open = socket.create_server(("127.0.0.1", 0)), None, []
        threading.Thread(target=self._accept, daemon=True).start()

    def lead_to(self, address):
        parts = urlsplit(address)
        self.target = parts.hostname, parts.port
        return f"http://localhost:{self.listener.getsockname()[1]}{parts.path}"

    def cut(self):
        self.target = None
        for one in self.open:
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while near := self.listener.accept()[0]:
                if self.target is None:
                    near.close()
                    continue
                far = socket.create_connection(self.target)
                self.open += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=pair, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


@pytest.fixture
def tunnel():
    made = Tunnel()
    yield made
    made.cut()
    for one in (made.listener, *made.open):
        one.close()


def lines():
    return [entry["inline"] for entry in drawn()][len(STROKES) :]


def test_two_tabs_keep_each_others_strokes(layered, page):
    write_entries()
    served, other = layered(), page.context.new_page()
    other.route("**/news", lambda route: route.abort())  # so that its save meets a conflict
    for tab, line in ((page, 120), (other, 121)):
        visit(tab, f"{served}#inline={line}", f"Inline {line}")
        press(tab, "b")
    for tab in (page, other):
        click(tab, (230, 1100))
    wait_for(lambda: sorted(lines()) == [120, 121])
    expect(page.locator("#picks button")).to_have_count(4)
    press(page, "Control+z")
    saved(page)
    assert lines() == [121]


def test_work_goes_on_through_a_forwarded_port_that_breaks(layered, page, tunnel):
    write_entries()
    served = layered()
    visit(page, tunnel.lead_to(served), "Inline 124")
    press(page, "b")
    click(page, (230, 1100))
    saved(page)

    tunnel.cut()
    press(page, "Shift+ArrowRight")
    expect(page.locator("#message")).to_have_text("The viewer is not responding.")
    expect(page.locator("#position")).to_have_value("124")
    click(page, (240, 1100))
    expect(page.locator("#status")).to_have_text("Not saved")
    with page.expect_download() as download:
        page.click("#download")
    assert len(drawn(download.value.path())) == len(drawn()) + 1
    tunnel.lead_to(served)
    saved(page)
    expect(page.locator("#banner")).to_be_hidden()
    expect(page.locator("#message")).to_be_empty()
    assert lines() == [124, 124]
    press(page, "ArrowRight")
    shows(page, "Inline 125")

    tunnel.cut()  # and now a new server has a new token, so the page has to be opened again
    click(page, (250, 1100))
    expect(page.locator("#status")).to_have_text("Not saved")
    page.on("dialog", lambda dialog: dialog.accept())
    visit(page, tunnel.lead_to(layered()), "Inline 125")
    expect(page.locator("#message")).to_contain_text("could not be saved last time")
    saved(page)
    assert lines() == [124, 124, 125]


def test_a_label_file_that_is_moved_or_emptied_is_noticed(layered, page):
    write_entries()
    visit(page, layered(), "Inline 124")
    Path("polygons.yaml").rename("elsewhere.yaml")
    expect(page.locator("#banner")).to_contain_text("polygons.yaml has been moved or deleted")
    page.reload()
    expect(page.locator("#picks button")).to_have_count(2)
    page.click("#save-again")
    saved(page)
    assert drawn() == STROKES
    write_entries([])
    expect(page.locator("#message")).to_contain_text("4 entries fewer")
    page.click("#take-back")
    wait_for(lambda: drawn() == STROKES)
