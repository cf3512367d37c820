"""The mathematics of fleet readiness, as plain functions on arrays.

The modules in this folder are the public interface: each lists its names in __all__. The code is in the subfolders, by
subject. They serve the pipeline too, and may change from one release to the next.
"""
