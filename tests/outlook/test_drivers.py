"""The outlook of each known driver, at 24 MHz and with 10 ms between frames.

The answers follow from the part table. Everything sold as SK6812 takes a 0 of up to 458 ns and a
1 from 521. For WS2812B those are 458 (WS2812E) and 625 (the part of 2014), which wavers from 562.
"""

import re
from pathlib import Path

import pytest

from support.waves import check, pulses_of, sample, wave_of

ZERO_MAX_NS = 458
ONE_MIN_NS = {"sk6812": 521, "ws2812b": 625}
PAGE = Path(__file__).parents[2] / "docs" / "chips.md"

# The driver, its T0H, T1H and period, and its outlook as ws2812b. As sk6812, all work.
DRIVERS = [
    ("Adafruit NeoPixel: AVR at 8 MHz, RP2040", (250, 875, 1250), "works"),
    ("Adafruit NeoPixel: AVR at 12 MHz", (333, 833, 1250), "works"),
    ("Adafruit NeoPixel: AVR at 16 MHz", (312, 812, 1250), "works"),
    ("Adafruit NeoPixel: Teensy 3 and 4, Renesas", (250, 800, 1250), "works"),
    ("Adafruit NeoPixel: nRF52", (375, 812, 1250), "works"),
    ("Adafruit NeoPixel: SAMD51, STM32, Due, ESP8266, older ESP32", (400, 800, 1250), "works"),
    ("Adafruit NeoPixel: ESP32 on IDF 5", (400, 800, 1200), "works"),
    ("Betaflight", (417, 833, 1250), "works"),
    ("CircuitPython: RP2", (312, 703, 1250), "works"),
    ("CircuitPython: ESP32", (316, 700, 1264), "works"),
    ("CircuitPython: nRF52", (312, 750, 1250), "works"),
    ("CircuitPython: SAMD51", (300, 688, 1236), "works"),
    ("CircuitPython: STM32", (300, 768, 1180), "works"),
    ("ESP-IDF led_strip: RMT, for WS2812", (300, 900, 1200), "works"),
    ("ESP-IDF led_strip: RMT, for SK6812", (300, 600, 1200), "marginal"),
    ("ESP-IDF led_strip: SPI", (400, 800, 1200), "works"),
    ("ESPHome: ESP32, for WS2812", (400, 1000, 1400), "works"),
    ("ESPHome: ESP32, for SK6812", (300, 600, 1200), "marginal"),
    ("ESPHome: RP2040, for WS2812B", (400, 800, 1252), "works"),
    ("ESPHome: RP2040, for SK6812", (296, 591, 1190), "marginal"),
    ("FastLED: WS2812B", (250, 875, 1250), "works"),
    ("FastLED: WS2812BV5", (225, 580, 1225), "marginal"),
    ("FastLED: SK6812", (300, 900, 1200), "works"),
    ("MicroPython", (400, 800, 1250), "works"),
    ("NeoPixelBus and WLED: ESP32 RMT, ESP bit-bang", (400, 800, 1250), "works"),
    ("NeoPixelBus and WLED: ESP32 I2S, ESP8266 DMA, RP2040", (417, 833, 1250), "works"),
    ("NeoPixelBus and WLED: ESP8266 UART, I2S in four steps", (312, 938, 1250), "works"),
    ("NeoPixelBus: nRF52", (375, 812, 1250), "works"),
    ("pico-examples", (375, 750, 1250), "works"),
    ("QMK", (350, 900, 1250), "works"),
    ("rpi_ws281x", (417, 833, 1250), "works"),
    ("Zephyr: SPI, the nRF52 sample", (250, 750, 2000), "works"),
    ("Zephyr: I2S", (312, 938, 1250), "works"),
]


def margin_ns(timing, chip):
    return min(ZERO_MAX_NS - timing[0], timing[1] - ONE_MIN_NS[chip])


@pytest.mark.parametrize(("timing", "as_ws2812b"), sorted({row[1:] for row in DRIVERS}), ids=str)
def test_outlook_of_a_driver(timing, as_ws2812b):
    frame = pulses_of(["ff8000", "123456", "a5c30f"] * 3, "GRB", *timing, reset=10_000_000)
    sampled = sample([wave_of(frame * 4)])
    for chip, verdict in (("sk6812", "works"), ("ws2812b", as_ws2812b)):
        outlook = check(sampled, chip=chip).outlook
        assert outlook.verdict == verdict
        assert outlook.margin_ns == pytest.approx(margin_ns(timing, chip), abs=1000 / 24)
        at_risk = [part.part for part in outlook.parts if part.verdict != "works"]
        assert at_risk == ([] if verdict == "works" else ["ws2812b-2014"])


def test_every_timing_that_was_read_from_a_driver_is_here(shared):
    table = (shared / "chips" / "drivers.md").read_text(encoding="utf-8").partition("\n- ")[0]
    read = {tuple(map(int, ns)) for ns in re.findall(r"(\d{3})/(\d+)/(?:about )?(\d+)", table)}
    assert read == {timing for _, timing, _ in DRIVERS}


def test_the_manual_has_the_same_table():
    rows = [
        f"| {name} | {'/'.join(map(str, timing))} | works, {margin_ns(timing, 'sk6812')} "
        f"| {verdict}, {margin_ns(timing, 'ws2812b')} |"
        for name, timing, verdict in DRIVERS
    ]
    assert "\n".join(rows) in PAGE.read_text(encoding="utf-8")
