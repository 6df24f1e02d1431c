# Eight picks in one window, between the shelves of any_order. The order is the controller's to choose.
name: eight_goals
robot: {model: double_integrator, dt: 0.5, max_speed: 1.2, max_accel: 1.0, radius: 0.3, disturbance: 0.01}
workspace: {x: [0, 30], y: [0, 20]}
start: {x: 1.5, y: 1.5}
obstacles:
  - {x: [4, 13], y: [4, 5.5]}
  - {x: [4, 13], y: [9.25, 10.75]}
  - {x: [4, 13], y: [14.5, 16]}
  - {x: [17, 26], y: [4, 5.5]}
  - {x: [17, 26], y: [9.25, 10.75]}
  - {x: [17, 26], y: [14.5, 16]}
regions:
  a: {x: [7, 9], y: [6.4, 8.4]}
  b: {x: [21, 23], y: [11.6, 13.6]}
  c: {x: [27.5, 29.5], y: [1, 3]}
  d: {x: [0.5, 2.5], y: [17, 19]}
  e: {x: [21, 23], y: [6.4, 8.4]}
  f: {x: [7, 9], y: [11.6, 13.6]}
  g: {x: [14, 16], y: [1, 3]}
  h: {x: [27.5, 29.5], y: [17, 19]}
  dock: {x: [0.5, 2.5], y: [0.5, 2.5]}
# In the order listed, the goals are too far apart for the window.
task: >
  F[0,220] a & F[0,220] b & F[0,220] c & F[0,220] d
  & F[0,220] e & F[0,220] f & F[0,220] g & F[0,220] h
  & G[255,260] dock
