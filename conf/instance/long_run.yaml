# A long horizon: each number of bursts is a local optimum.
alpha: 8.0
k: 4.0
gamma: 0.25
a_x: 0.9
a_z: 0.3
b: 0.5
y0: 2.0
y_bar: 5.0
v_bar: 6.0
T_bar: 78.0
