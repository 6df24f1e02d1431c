# A differential base fetches a parcel and delivers it, around a shelf, a pillar and a counter.
name: courier
robot:
  model: double_integrator
  dt: 0.5
  max_speed: 0.5
  max_accel: 0.6
  radius: 0.2
  disturbance: {position: 0.01, velocity: 0.04}
  drive: {type: differential, look_ahead: 0.2, max_linear: 1.0, max_angular: 4.5}
workspace: {x: [0, 8], y: [0, 6]}
start: {x: 1, y: 1, yaw: 1.57}
obstacles:
  - {x: [2.5, 3], y: [0, 3.2]}
  - {circle: {center: [5, 3], radius: 0.3}}
  - {polygon: [[0, 4.5], [1.5, 6], [0, 6]]}
regions:
  pickup: {x: [6, 7.6], y: [4, 5.6]}
  dropoff: {circle: {center: [5, 1.1], radius: 0.8}}
task: F[0s,25s] pickup & G[38s,40s] dropoff
