"""The physics of gas releases, on arrays with a row a release. Pressures are absolute.

The air is still, at 15 °C and 89% humidity. A jet is horizontal, and meets no ground or wall.
"""
