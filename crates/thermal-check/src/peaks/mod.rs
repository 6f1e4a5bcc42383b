//! The peak temperatures of chosen points, and how they change with the beam.
