# Something that is wrong with a sensor, an actuator or the clock. Its name is the channel and the trouble.
string channel  # odometry, position, heading, surge, sway, yaw_rate, wind, traffic, clock, lidar, berth, or an actuator's name
string trouble  # a word, such as absent, stuck, jumped, imprecise, biased, weak or dead
string detail   # a sentence, with the setting that would help if there is one
