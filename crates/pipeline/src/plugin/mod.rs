//! The planner that a slicer calls once for each layer.
