"""CSV files, bags and calibration; the only user of rosbags."""
