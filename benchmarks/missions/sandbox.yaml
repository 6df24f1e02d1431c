# A base the size of a TurtleBot3 Burger, between the pillars of the Nav2 sandbox map.
name: sandbox
robot:
  model: double_integrator
  dt: 0.5
  max_speed: 0.15
  max_accel: 0.3
  radius: 0.11
  disturbance: {position: 0.003, velocity: 0.01}
  drive: {type: differential, look_ahead: 0.08, max_linear: 0.22, max_angular: 2.84}
map: ../../../shared/data/maps/tb3_sandbox.yaml
start: {x: -2.0, y: -0.5, yaw: 0}
regions:
  east: {x: [1.5, 2.1], y: [0.25, 0.85]}
  north: {x: [-0.85, -0.25], y: [1.55, 2.15]}
task: F[0s,55s] east & G[95s,100s] north
