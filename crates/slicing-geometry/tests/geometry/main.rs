//! Slicing, offsets and fills, against closed forms and second opinions.

mod fills;
mod piles;
mod ply;
mod reading;
mod regions;
mod shapes;
mod slicing;
mod thin_walls;
mod three_mf;
mod unmeshed;
