/*
 * Meltpath: plans one layer of a metal powder bed build at a time. MIT OR Apache-2.0.
 *
 * Text is UTF-8 and ends in a zero. Lengths are millimetres from the plate's centre. Nothing that is
 * passed in is kept after the call. A null pointer is refused, or taken as nothing where that is
 * said; any other must be valid for the count that goes with it. A call that fails sets its result to
 * null. Planners and scans never change, so threads may share them.
 */

#ifndef MELTPATH_H
#define MELTPATH_H

/* Generated: cbindgen crates/capi -o crates/capi/include/meltpath.h */

#include <stddef.h>
#include <stdint.h>

// How a call ended. Treat any value but `MELTPATH_STATUS_OK` as a failure; more may be added.
typedef enum MeltpathStatus {
  // It is done.
  MELTPATH_STATUS_OK = 0,
  // The job, the request or an argument was refused.
  MELTPATH_STATUS_REFUSED = 1,
  // Meltpath itself failed. The planner is still good for other layers.
  MELTPATH_STATUS_INTERNAL = 2,
} MeltpathStatus;

// Plans layers under one job.
typedef struct MeltpathPlanner MeltpathPlanner;

// One layer's exposures, sorted by beam and time. Each column of the scan CSV has an accessor; but
// for `layer` and `z_mm`, it gives an array of `meltpath_scan_count` values that lasts as long as the
// scan. For a null scan, they give 0 or null.
typedef struct MeltpathScan MeltpathScan;

// Rings, filled by non-zero winding: a hole runs the other way than the ring around it.
typedef struct MeltpathOutline {
  // x and y of each point, ring after ring.
  const double *xy;
  // How many points each ring has.
  const size_t *ring_sizes;
  // How many rings there are. With 0, the pointers may be null.
  size_t ring_count;
} MeltpathOutline;

// One part in one layer.
typedef struct MeltpathPart {
  // Null is "part". A `[[part]]` of this name in the job gives it its settings.
  const char *name;
  // What to melt.
  struct MeltpathOutline outline;
  // Its outlines in the layers below, nearest first. Beyond them, it counts as solid.
  const struct MeltpathOutline *below;
  // How many there are. With 0, `below` may be null.
  size_t below_count;
  // The same for the layers above. Over its top, the outlines are empty.
  const struct MeltpathOutline *above;
  // How many there are. With 0, `above` may be null.
  size_t above_count;
} MeltpathPart;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes a planner from the text of a job file. Null or "" gives the default job.
enum MeltpathStatus meltpath_planner_new(const char *job, struct MeltpathPlanner **planner);

// Frees a planner. Its scans stay valid. Null is ignored.
void meltpath_planner_free(struct MeltpathPlanner *planner);

// Plans one part, named "part", in the layer `layer`, counted from 1. The rings are as in
// `MeltpathOutline`.
enum MeltpathStatus meltpath_plan_layer(const struct MeltpathPlanner *planner,
                                        uint32_t layer,
                                        const double *xy,
                                        const size_t *ring_sizes,
                                        size_t ring_count,
                                        struct MeltpathScan **scan);

// Plans a layer of named parts, with the outlines that their skins look at. Where parts overlap, the
// first melts it.
enum MeltpathStatus meltpath_plan_parts(const struct MeltpathPlanner *planner,
                                        uint32_t layer,
                                        const struct MeltpathPart *parts,
                                        size_t part_count,
                                        struct MeltpathScan **scan);

// Answers a request of `meltpath layer` in JSON, which can also have walls, and ask for the check or
// a machine file. A bad request's error is in the reply. Free it with `meltpath_reply_free`.
enum MeltpathStatus meltpath_plan_json(const struct MeltpathPlanner *planner,
                                       const char *request,
                                       char **reply);

// Frees a reply, which must be as it came. Null is ignored.
void meltpath_reply_free(char *reply);

// Frees a scan and its columns. Null is ignored.
void meltpath_scan_free(struct MeltpathScan *scan);

// How many exposures it has.
size_t meltpath_scan_count(const struct MeltpathScan *scan);

// The layer's number.
uint32_t meltpath_scan_layer(const struct MeltpathScan *scan);

// The height of the layer's top.
double meltpath_scan_z_mm(const struct MeltpathScan *scan);

// Each exposure's beam, counted from 0.
const uint32_t *meltpath_scan_beam(const struct MeltpathScan *scan);

// The name of each one's part; "" for a warming sweep.
const char *const *meltpath_scan_part(const struct MeltpathScan *scan);

// "contour", "hatch", "downskin", "upskin", "spot", "heat", "support" or "preheat".
const char *const *meltpath_scan_role(const struct MeltpathScan *scan);

// The cell that each fills, or -1.
const int64_t *meltpath_scan_cell(const struct MeltpathScan *scan);

// When each exposure starts, from the start of the layer.
const double *meltpath_scan_t_us(const struct MeltpathScan *scan);

// How long each lasts.
const double *meltpath_scan_duration_us(const struct MeltpathScan *scan);

// Where each starts: x.
const double *meltpath_scan_x0_mm(const struct MeltpathScan *scan);

// Where each starts: y.
const double *meltpath_scan_y0_mm(const struct MeltpathScan *scan);

// Where each ends: x. A spot has equal ends.
const double *meltpath_scan_x1_mm(const struct MeltpathScan *scan);

// Where each ends: y.
const double *meltpath_scan_y1_mm(const struct MeltpathScan *scan);

// What the machine emits.
const double *meltpath_scan_power_w(const struct MeltpathScan *scan);

// The beam's diameter, at 1/e^2 of its peak.
const double *meltpath_scan_diameter_mm(const struct MeltpathScan *scan);

// How many warnings it has. They tell what was repaired, and what is not melted.
size_t meltpath_scan_warning_count(const struct MeltpathScan *scan);

// A stable name for a warning's kind, or null past the last.
const char *meltpath_scan_warning_code(const struct MeltpathScan *scan, size_t index);

// A warning's text, or null past the last.
const char *meltpath_scan_warning_message(const struct MeltpathScan *scan, size_t index);

// Why this thread's latest call that returns a status failed, or "" if it did not. The text is valid
// until the next such call.
const char *meltpath_last_error(void);

// A stable name for the kind of that error, such as "job", "request" or "placement".
const char *meltpath_last_error_code(void);

// The library's version, such as "0.1.0".
const char *meltpath_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MELTPATH_H */
