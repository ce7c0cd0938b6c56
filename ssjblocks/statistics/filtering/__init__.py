"""The Kalman filter and smoother, and the data that they read."""
