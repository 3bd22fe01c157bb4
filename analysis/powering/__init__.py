"""From resistance and self-propulsion tests to the ship's power."""
