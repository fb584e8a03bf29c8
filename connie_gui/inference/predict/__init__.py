"""What a fitted model says: forecasts, their calibration, and who infected whom."""
