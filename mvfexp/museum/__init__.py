"""The museum visitors flow problem: all that knows of epochs, policies and advertising.

model/    what the equations say
control/  what is best on an interval
bound/    what no policy can beat
search/   its intervals, starts and neighbourhoods, as the general search meets them
"""
