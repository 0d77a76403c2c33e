"""Where the vessel and its actuators are, what the wind does, and how far all that can be believed.

estimator    joins these parts, and is all that the pilot asks
kalman       the filter, on `motion` and the actuators' `standing` and `swivels`;
             `noise_model` and `slowness` size errors
health       judges the odometry: each `channel` alone, and by `crosscheck` each pose against its `reckoning`
air          judges the anemometer for `wind`; without one it goes by `feeling` and `buffeting`
drives       judges the actuators, by the scores of its `bank`
mooring      says when the motion is no evidence
repeats, spikes and stamps are the tests that any sensor is put to.
"""
