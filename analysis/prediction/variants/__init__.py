"""The treatments of the 22nd ITTC's report. Each is a PredictionMethod with stages swapped."""
