"""The plant, disturbances, closed-loop runs and the Gazebo world."""
