"""How often to test equipment whose failures stay hidden until a test finds them.

``group`` holds what is tested and how well, and ``evidence`` what is known of the lives. ``unavailability`` follows one
channel from test to test, and combines the channels. ``search`` finds the interval that meets a target,
and ``plan`` puts these together.
"""
