"""Methods that improve a schedule, on the moves of `moves` and under the limits of `limits`."""
