/*
 * Plans layer 12 of a square with a square hole, and prints it as a scan CSV.
 *
 *     cargo build --release -p meltpath-capi
 *     cc crates/capi/examples/layer.c -Icrates/capi/include -Ltarget/release -lmeltpath -o layer
 *     LD_LIBRARY_PATH=target/release ./layer
 */
#include <inttypes.h>
#include <stdio.h>

#include "meltpath.h"

static void print(const MeltpathScan *scan) {
    const double *numbers[] = {
        meltpath_scan_t_us(scan),  meltpath_scan_duration_us(scan), meltpath_scan_x0_mm(scan),
        meltpath_scan_y0_mm(scan), meltpath_scan_x1_mm(scan),       meltpath_scan_y1_mm(scan),
        meltpath_scan_power_w(scan), meltpath_scan_diameter_mm(scan),
    };
    puts("layer,z_mm,beam,part,role,cell,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w,diameter_mm");
    for (size_t row = 0; row < meltpath_scan_count(scan); row++) {
        printf("%" PRIu32 ",%.17g,%" PRIu32 ",%s,%s,", meltpath_scan_layer(scan), meltpath_scan_z_mm(scan),
               meltpath_scan_beam(scan)[row], meltpath_scan_part(scan)[row], meltpath_scan_role(scan)[row]);
        if (meltpath_scan_cell(scan)[row] >= 0) {
            printf("%" PRId64, meltpath_scan_cell(scan)[row]);
        }
        for (size_t column = 0; column < sizeof numbers / sizeof *numbers; column++) {
            printf(",%.17g", numbers[column][row]);
        }
        putchar('\n');
    }
    for (size_t index = 0; index < meltpath_scan_warning_count(scan); index++) {
        fprintf(stderr, "warning: %s\n", meltpath_scan_warning_message(scan, index));
    }
}

int main(void) {
    const char *job = "preset = \"laser-316l\"\n[fill]\nkind = \"stripes\"\n";
    const double xy[] = {
        -10, -10, 10, -10, 10, 10, -10, 10, /* anticlockwise */
        -3,  -3,  -3, 3,   3,  3,  3,   -3, /* clockwise: a hole */
    };
    const size_t ring_sizes[] = {4, 4};

    MeltpathPlanner *planner = NULL;
    MeltpathScan *scan = NULL;
    MeltpathStatus status = meltpath_planner_new(job, &planner);
    if (status == MELTPATH_STATUS_OK) {
        status = meltpath_plan_layer(planner, 12, xy, ring_sizes, 2, &scan);
    }
    if (status == MELTPATH_STATUS_OK) {
        print(scan);
    } else {
        fprintf(stderr, "error: %s\n", meltpath_last_error());
    }
    meltpath_scan_free(scan);
    meltpath_planner_free(planner);
    return status != MELTPATH_STATUS_OK;
}
