"""Reads a report as its reader would: sentences, tables, and numbers off the figures' axes."""

import base64
import html
import json
import re
import shutil
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from harness import execute

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
SVG = "{http://www.w3.org/2000/svg}"
NO_VALUE = 129


def source(path):
    return path.read_text(encoding="utf-8")


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).replace("−", "-").split())


def words(path):
    """All that the page says, without its images and the coordinates of its drawings."""
    return plain(re.sub("<style>.*?</style>", "", source(path), flags=re.DOTALL).replace("><", "> <"))


def sentences(path):
    found = re.search('<ul id="findings">(.*?)</ul>', source(path), re.DOTALL)[1]
    return [plain(item) for item in re.findall("<li>(.*?)</li>", found, re.DOTALL)]


def table(path, name):
    found = re.search(f'<table id="{name}">.*?</thead>(.*?)</table>', source(path), re.DOTALL)[1]
    return [[plain(cell) for cell in re.findall("<td.*?</td>", row)] for row in re.findall("<tr.*?</tr>", found)]


def figures(path):
    """Each figure's SVG, which must be well-formed XML by itself."""
    found = re.findall(r'<figure id="([\w-]+)">\s*(<svg.*?</svg>)', source(path), re.DOTALL)
    return {name: ElementTree.fromstring(svg) for name, svg in found}


def labels(figure):
    return [text.text for text in figure.iter(SVG + "text")]


def shades(figure, index=0):
    """An embedded PNG's place on its colour ramp, from 0 to 1."""
    png = base64.b64decode(list(figure.iter(SVG + "image"))[index].get("href").split(",")[1], validate=True)
    chunks, at = {}, 8
    while at < len(png):
        end = at + 8 + struct.unpack_from(">I", png, at)[0]
        if zlib.crc32(png[at + 4 : end]) != struct.unpack_from(">I", png, end)[0]:
            raise ValueError("a damaged PNG")
        chunks[png[at + 4 : at + 8]], at = png[at + 8 : end], end + 4
    width, height = struct.unpack_from(">II", chunks[b"IHDR"])
    found = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, width + 1)[:, 1:]
    return np.where(found == NO_VALUE, np.nan, found / 128)


def heat_map(figure, index=0, limit=1):
    return (2 * shades(figure, index) - 1) * limit


def number(text):
    return float(text.replace("−", "-").replace(",", "").rstrip("%")) / (100 if text.endswith("%") else 1)


def coordinates(path):
    return np.array(re.findall(r"-?\d+\.\d", path.get("d")), float)


class Panel:
    """What follows one bold title in a figure. Its numbers are in the units of its ticks."""

    def __init__(self, title):
        self.title, self.parts = title, []

    def axis(self, anchor, place, shift):
        ticks = [part for part in self.parts if (part.get("text-anchor"), part.get("font-size")) == (anchor, "11.0")]
        pixels = [float(tick.get(place)) - shift for tick in ticks]
        return np.poly1d(np.polyfit(pixels, [number(tick.text) for tick in ticks], 1))

    def x(self, pixels):
        return self.axis("middle", "x", 0)(pixels)

    def y(self, pixels):
        return self.axis("end", "y", 0.35 * 11)(pixels)

    def paths(self, attribute, value):
        return [coordinates(part) for part in self.parts if part.tag == SVG + "path" and part.get(attribute) == value]

    def lines(self):
        return np.array([self.y(path[1::2]) for path in self.paths("fill", "none")])

    def bands(self):
        halves = [np.split(self.y(path[1::2]), 2) for path in self.paths("class", "band")]
        return np.array([(lower, upper[::-1]) for lower, upper in halves])

    def shares(self):
        return np.array([self.y(path[2::5]) - self.y(path[1::5]) for path in self.paths("class", "share")])

    def dots(self):
        return [np.c_[self.x(path[::2]), self.y(path[1::2])] for path in self.paths("class", "dots") if len(path)]

    def assert_draws(self, drawn, expected):
        """Coordinates are written to a tenth of a pixel."""
        np.testing.assert_allclose(drawn, expected, rtol=0, atol=0.25 * abs(self.y(1) - self.y(0)), err_msg=self.title)


def panels(figure):
    found = []
    for part in figure:
        if part.get("font-weight") == "bold":
            found.append(Panel(part.text))
        elif found:
            found[-1].parts.append(part)
    return found


def browse(pages, profile):
    """What a browser makes of each page in a laptop's window."""
    probe = Path(__file__).with_name("report_probe.html").resolve().as_uri()
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files", "--dump-dom"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    address = probe + "#" + ",".join(page.as_uri() for page in pages)
    shown = execute([BROWSER, *flags, *offline, "--virtual-time-budget=20000", f"--user-data-dir={profile}", address])
    return json.loads(html.unescape(re.search('<pre id="found">(.*?)</pre>', shown.stdout, re.DOTALL)[1]))
