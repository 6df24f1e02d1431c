"""Thin ROS shells; the only user of rclpy."""
