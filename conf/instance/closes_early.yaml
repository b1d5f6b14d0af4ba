# Crowding costs so much that it is best to close early.
alpha: 8.0
k: 120.0
gamma: 0.2
a_x: 0.9
a_z: 0.1
b: 0.05
y0: 2.0
y_bar: 5.0
v_bar: 2.0
T_bar: 12.0
