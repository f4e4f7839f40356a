"""From cells to what they say: times, quantities, money and dates."""
