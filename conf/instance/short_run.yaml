# A launch and a rest, on a short horizon.
alpha: 8.0
k: 4.0
gamma: 0.4
a_x: 0.1
a_z: 0.15
b: 0.2
y0: 2.0
y_bar: 5.0
v_bar: 12.0
T_bar: 12.0
