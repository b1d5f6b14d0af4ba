# A launch and a rest, with weak and dear advertising.
alpha: 8.0
k: 4.0
gamma: 0.8
a_x: 0.4
a_z: 0.9
b: 0.05
y0: 2.0
y_bar: 5.0
v_bar: 40.0
T_bar: 26.0
