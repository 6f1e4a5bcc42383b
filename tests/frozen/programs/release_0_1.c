/* A program written against meltpath.h of release 0.1, which uses all that it declares. It must compile
 * and pass with every later release, so it is never edited. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "meltpath.h"

#define EXPECT(fact) ((fact) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #fact), exit(1)))
#define NEAR(found, expected) EXPECT(fabs((found) - (expected)) < 1e-4)
#define SAME(found, expected) EXPECT(strcmp(found, expected) == 0)

static const double SQUARE[] = {0, 0, 2, 0, 2, 2, 0, 2};
static const double SHIFTED[] = {1, 1, 4, 1, 4, 4, 1, 4};
static const size_t FOUR[] = {4};

/* A program that is already compiled relies on these values, and on the layout of the structs. */
static void values_and_layouts_stay(void) {
    const size_t word = sizeof(size_t);
    EXPECT(MELTPATH_STATUS_OK == 0 && MELTPATH_STATUS_REFUSED == 1 && MELTPATH_STATUS_INTERNAL == 2);
    EXPECT(sizeof(struct MeltpathOutline) == 3 * word && sizeof(struct MeltpathPart) == 8 * word);
    EXPECT(offsetof(MeltpathOutline, xy) == 0 && offsetof(MeltpathOutline, ring_sizes) == word);
    EXPECT(offsetof(MeltpathOutline, ring_count) == 2 * word);
    EXPECT(offsetof(MeltpathPart, name) == 0 && offsetof(MeltpathPart, outline) == word);
    EXPECT(offsetof(MeltpathPart, below) == 4 * word && offsetof(MeltpathPart, below_count) == 5 * word);
    EXPECT(offsetof(MeltpathPart, above) == 6 * word && offsetof(MeltpathPart, above_count) == 7 * word);
}

/* Each pointer compiles only if the function has exactly that type. */
static void a_contour_has_four_sides(void) {
    enum MeltpathStatus (*make)(const char *, struct MeltpathPlanner **) = meltpath_planner_new;
    MeltpathStatus (*plan)(const MeltpathPlanner *, uint32_t, const double *, const size_t *, size_t,
                           struct MeltpathScan **) = meltpath_plan_layer;
    size_t (*count)(const MeltpathScan *) = meltpath_scan_count;
    uint32_t (*layer)(const MeltpathScan *) = meltpath_scan_layer;
    double (*z_mm)(const MeltpathScan *) = meltpath_scan_z_mm;
    const uint32_t *(*beam)(const MeltpathScan *) = meltpath_scan_beam;
    const int64_t *(*cell)(const MeltpathScan *) = meltpath_scan_cell;
    const char *const *(*texts[])(const MeltpathScan *) = {meltpath_scan_part, meltpath_scan_role};
    const struct {
        const double *(*column)(const MeltpathScan *);
        double expected[4];
    } numbers[] = {
        {meltpath_scan_t_us, {0, 1900, 3800, 5700}},     {meltpath_scan_duration_us, {1900, 1900, 1900, 1900}},
        {meltpath_scan_x0_mm, {0.05, 1.95, 1.95, 0.05}}, {meltpath_scan_y0_mm, {0.05, 0.05, 1.95, 1.95}},
        {meltpath_scan_x1_mm, {1.95, 1.95, 0.05, 0.05}}, {meltpath_scan_y1_mm, {0.05, 1.95, 1.95, 0.05}},
        {meltpath_scan_power_w, {285, 285, 285, 285}},   {meltpath_scan_diameter_mm, {0.1, 0.1, 0.1, 0.1}},
    };
    MeltpathPlanner *planner;
    MeltpathScan *scan;
    EXPECT(make("fill.kind = 'none'\nbeam.speed_mm_s = 1000", &planner) == MELTPATH_STATUS_OK);
    EXPECT(plan(planner, 1, SQUARE, FOUR, 1, &scan) == MELTPATH_STATUS_OK);
    meltpath_planner_free(planner);
    EXPECT(count(scan) == 4 && layer(scan) == 1);
    NEAR(z_mm(scan), 0.04);
    for (size_t row = 0; row < 4; row++) {
        EXPECT(beam(scan)[row] == 0 && cell(scan)[row] == -1);
        SAME(texts[0](scan)[row], "part");
        SAME(texts[1](scan)[row], "contour");
        for (size_t index = 0; index < sizeof numbers / sizeof *numbers; index++) {
            NEAR(numbers[index].column(scan)[row], numbers[index].expected[row]);
        }
    }
    meltpath_scan_free(scan);
}

static int has(const MeltpathScan *scan, const char *part, const char *role) {
    int found = 0;
    for (size_t row = 0; row < meltpath_scan_count(scan); row++) {
        found |= !strcmp(meltpath_scan_part(scan)[row], part) && !strcmp(meltpath_scan_role(scan)[row], role);
    }
    return found;
}

static void parts_have_skins_and_warn_of_an_overlap(void) {
    MeltpathStatus (*plan)(const MeltpathPlanner *, uint32_t, const MeltpathPart *, size_t, MeltpathScan **) =
        meltpath_plan_parts;
    size_t (*warning_count)(const MeltpathScan *) = meltpath_scan_warning_count;
    const char *(*code)(const MeltpathScan *, size_t) = meltpath_scan_warning_code;
    const char *(*message)(const MeltpathScan *, size_t) = meltpath_scan_warning_message;
    const MeltpathOutline first = {SQUARE, FOUR, 1}, second = {SHIFTED, FOUR, 1}, powder = {NULL, NULL, 0};
    const MeltpathPart parts[] = {{"floor", first, &powder, 1, &first, 1}, {"roof", second, &second, 1, &powder, 1}};
    MeltpathPlanner *planner;
    MeltpathScan *scan;
    int overlaps = 0;
    EXPECT(meltpath_planner_new("downskin.layers = 1\nupskin.layers = 1", &planner) == MELTPATH_STATUS_OK);
    EXPECT(plan(planner, 2, parts, 2, &scan) == MELTPATH_STATUS_OK);
    EXPECT(has(scan, "floor", "downskin") && has(scan, "roof", "upskin") && !has(scan, "roof", "downskin"));
    for (size_t index = 0; index < warning_count(scan); index++) {
        overlaps += !strcmp(code(scan, index), "overlap") && strlen(message(scan, index)) > 0;
    }
    EXPECT(overlaps == 1 && !code(scan, warning_count(scan)) && !message(scan, warning_count(scan)));
    meltpath_scan_free(scan);
    meltpath_planner_free(planner);
}

static void json_is_answered_and_mistakes_are_refused(void) {
    MeltpathStatus (*plan)(const MeltpathPlanner *, const char *, char **) = meltpath_plan_json;
    void (*free_reply)(char *) = meltpath_reply_free;
    void (*free_scan)(MeltpathScan *) = meltpath_scan_free;
    void (*free_planner)(MeltpathPlanner *) = meltpath_planner_free;
    const char *(*texts[])(void) = {meltpath_last_error, meltpath_last_error_code, meltpath_version};
    MeltpathPlanner *planner;
    MeltpathScan *scan;
    char *reply;
    unsigned major, minor, patch;
    EXPECT(meltpath_planner_new("fill.spacng_mm = 1", &planner) == MELTPATH_STATUS_REFUSED && !planner);
    EXPECT(strstr(texts[0](), "spacng_mm"));
    SAME(texts[1](), "job");
    EXPECT(meltpath_planner_new(NULL, &planner) == MELTPATH_STATUS_OK);
    SAME(texts[0](), "");
    EXPECT(meltpath_plan_layer(planner, 0, SQUARE, FOUR, 1, &scan) == MELTPATH_STATUS_REFUSED && !scan);
    SAME(texts[1](), "request");
    EXPECT(plan(planner, "{\"parts\": [{\"rings\": [[[0,0],[2,0],[2,2]]]}]}", &reply) == MELTPATH_STATUS_OK);
    EXPECT(strstr(reply, "\"exposures\"") && strstr(reply, "\"hatch\""));
    free_reply(reply);
    free_planner(planner);
    free_reply(NULL);
    free_scan(NULL);
    free_planner(NULL);
    EXPECT(meltpath_scan_count(NULL) == 0 && !meltpath_scan_x0_mm(NULL));
    EXPECT(sscanf(texts[2](), "%u.%u.%u", &major, &minor, &patch) == 3);
}

int main(void) {
    values_and_layouts_stay();
    a_contour_has_four_sides();
    parts_have_skins_and_warn_of_an_overlap();
    json_is_answered_and_mistakes_are_refused();
    puts("passed");
    return 0;
}
