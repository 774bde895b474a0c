"""What real LEDs will do with a signal, from measurements of real parts."""
