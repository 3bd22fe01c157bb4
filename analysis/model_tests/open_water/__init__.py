"""Open-water curves at model scale, and a pod's further tests."""
