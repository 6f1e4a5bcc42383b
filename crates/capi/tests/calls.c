/* The calls that the example does not make, and mistakes. It is both C and C++; tests/python/test_c.py runs it. */
#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <string.h>

#include "meltpath.h"

static int is_refused(MeltpathStatus status, const char *code, const char *word) {
    return status == MELTPATH_STATUS_REFUSED && strcmp(meltpath_last_error_code(), code) == 0 &&
           strstr(meltpath_last_error(), word) != NULL;
}

int main(void) {
    MeltpathPlanner *planner;
    MeltpathScan *scan;
    char *reply;
    double xy[] = {0, 0, 9, 0, 9, 9, 0, 9};
    const size_t four = 4, two = 2, negative = (size_t)-1;

    assert(is_refused(meltpath_planner_new("[fill]\nspacng_mm = 1", &planner), "job", "spacing_mm"));
    assert(planner == NULL);
    assert(is_refused(meltpath_planner_new("\xff", &planner), "usage", "UTF-8"));
    assert(is_refused(meltpath_planner_new("", NULL), "usage", "null"));
    assert(meltpath_planner_new("[downskin]\nlayers = 1\npower_w = 99", &planner) == MELTPATH_STATUS_OK);
    assert(strcmp(meltpath_last_error(), "") == 0);

    assert(is_refused(meltpath_plan_layer(NULL, 1, xy, &four, 1, &scan), "usage", "planner"));
    assert(scan == NULL);
    assert(is_refused(meltpath_plan_layer(planner, 1, NULL, &four, 1, &scan), "usage", "xy"));
    assert(is_refused(meltpath_plan_layer(planner, 1, xy, NULL, 1, &scan), "usage", "ring_sizes"));
    assert(is_refused(meltpath_plan_layer(planner, 1, xy, &negative, 1, &scan), "usage", "negative"));
    assert(is_refused(meltpath_plan_layer(planner, 1, xy, &four, 1, NULL), "usage", "null"));
    assert(is_refused(meltpath_plan_layer(planner, 0, xy, &four, 1, &scan), "request", "layer 0"));
    xy[2] = NAN;
    assert(is_refused(meltpath_plan_layer(planner, 1, xy, &four, 1, &scan), "request", "rings[0][1]"));
    xy[2] = 9;

    assert(meltpath_plan_layer(planner, 1, NULL, NULL, 0, &scan) == MELTPATH_STATUS_OK);
    assert(meltpath_scan_count(scan) == 0 && meltpath_scan_warning_count(scan) == 0);
    meltpath_scan_free(scan);
    assert(meltpath_plan_layer(planner, 1, xy, &two, 1, &scan) == MELTPATH_STATUS_OK);
    assert(strcmp(meltpath_scan_warning_code(scan, 0), "degenerate-ring") == 0);
    assert(meltpath_scan_warning_message(scan, 1) == NULL);
    meltpath_scan_free(scan);

    assert(meltpath_plan_json(planner, "{\"id\": 3, \"parts\": []}", &reply) == MELTPATH_STATUS_OK);
    assert(strcmp(reply, "{\"version\":1,\"id\":3,\"exposures\":[],\"warnings\":[]}\n") == 0);
    meltpath_reply_free(reply);

    /* Over powder, all of the fill is downskin. The scan outlives its planner. */
    const MeltpathOutline powder = {NULL, NULL, 0};
    const MeltpathPart part = {"roof", {xy, &four, 1}, &powder, 1, NULL, 0};
    assert(meltpath_plan_parts(planner, 5, &part, 1, &scan) == MELTPATH_STATUS_OK);
    meltpath_planner_free(planner);
    assert(meltpath_scan_count(scan) > 80);
    for (size_t row = 0; row < meltpath_scan_count(scan); row++) {
        const int is_fill = meltpath_scan_cell(scan)[row] >= 0;
        assert(strcmp(meltpath_scan_part(scan)[row], "roof") == 0);
        assert(strcmp(meltpath_scan_role(scan)[row], is_fill ? "downskin" : "contour") == 0);
        assert(!is_fill || meltpath_scan_power_w(scan)[row] == 99);
    }
    meltpath_scan_free(scan);

    assert(meltpath_scan_count(NULL) == 0 && meltpath_scan_x0_mm(NULL) == NULL);
    meltpath_scan_free(NULL);
    meltpath_planner_free(NULL);
    meltpath_reply_free(NULL);
    return 0;
}
