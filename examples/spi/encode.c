/* Turns colours into the SPI bytes for an SK6812 or WS2812B strip.
 *
 * The numbers are those of: ledwire timing --chip sk6812 --chip ws2812b --spi 6.4M
 * Nothing here touches hardware, so the same file compiles for the target and for a unit test.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef ZERO
#define ZERO 0xc0 /* 11000000 */
#endif
#define ONE 0xf8 /* 11111000 */
#define RESET_BYTES 240

/* `rgb` has 3 bytes for each LED. `spi` needs 24 for each LED, and RESET_BYTES more.
 * Returns the number of bytes to send. */
size_t encode(const uint8_t *rgb, size_t leds, uint8_t *spi)
{
    static const int wire_order[3] = {1, 0, 2}; /* green, red, blue */
    size_t size = 0;

    for (size_t led = 0; led < leds; led++) {
        for (int channel = 0; channel < 3; channel++) {
            uint8_t level = rgb[3 * led + wire_order[channel]];
            for (int bit = 7; bit >= 0; bit--)
                spi[size++] = (level >> bit & 1) ? ONE : ZERO;
        }
    }
    memset(spi + size, 0, RESET_BYTES);
    return size + RESET_BYTES;
}
