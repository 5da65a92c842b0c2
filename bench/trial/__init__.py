"""The peers of bench/kills. They share no code with the switch, and keep their own meters."""
