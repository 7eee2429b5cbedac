/* Runs made-up planes through each of FILTERS, and prints a checksum to compare with another
   path's or another CPU's. See compare_paths.c and .ci/cross. */
#include "filters.h"

#include <stdio.h>

#define HEIGHT 11
#define MOST_WIDTH 150
#define ITEMS (MOST_GUIDE_PLANES * HEIGHT * MOST_WIDTH)
#define RING_ROWS 16

static float images[1 + MOST_OTHERS][ITEMS], results[ITEMS];
static const float SETTINGS[] = {0.1f, 3.5f, 14, 3, 10};
static const float TAPS[] = {0.02f, 0.05f, 0.1f, 0.15f, 0.2f, 0.17f, 0.13f, 0.09f, 0.05f, 0.03f, 0};
static uint64_t checksum;

/* Also clears the results, so that what a filter leaves unwritten shows. */
static void count_results(void)
{
    for (size_t byte = 0; byte < sizeof results; byte++) {
        checksum = checksum * 1099511628211u + ((const uint8_t *)results)[byte];
    }
    memset(results, 0, sizeof results);
}

static void run_blurs(int width, int radius)
{
    float row[MOST_WIDTH + RING_ROWS], ring[3 * RING_ROWS * MOST_WIDTH], blurred[3 * MOST_WIDTH];
    const char *from[RING_ROWS];
    const Blur blur = {(const char *)images[0], TAPS, (char *)results, (char *)row, from,
                       .planes = 3, HEIGHT, width, radius, sizeof(float)};
    FILTERS.blur(&blur);
    count_results();

    Texture job = {blur, ring, blurred, RING_ROWS, SETTINGS,
                   {images[1], images[2], images[3], images[4]}};
    FILTERS.add_detail(&job);
    count_results();
    job.blur.planes = 1;
    FILTERS.flatness(&job);
    count_results();
    FILTERS.rimless_room(&job);
    count_results();
}

static void run_bilateral(int guide_planes, const float *facing)
{
    static const int64_t OFFSETS[] = {-41, -1, 0, 1, 40};
    const Bilateral job = {images[0], images[1], facing, TAPS, OFFSETS, SETTINGS, results,
                           .size = ITEMS / MOST_GUIDE_PLANES, .start = 41, 9 * FILTER_BLOCK,
                           guide_planes, .neighbors = 5, .limit = 0.05f};
    FILTERS.bilateral(&job);
    count_results();
}

int main(void)
{
    for (uint32_t item = 0; item < (1 + MOST_OTHERS) * ITEMS; item++) {
        images[item / ITEMS][item % ITEMS] = (float)(item * item * 2654435761u >> 8) * 0x1p-24f;
    }
    /* Every width ends its rows at another place in a vector. */
    for (int width = 1; width <= MOST_WIDTH; width++) {
        run_blurs(width, 1 + width % 5);
    }
    run_bilateral(VALUE_PLANES, NULL);
    run_bilateral(MOST_GUIDE_PLANES, NULL);
    run_bilateral(MOST_GUIDE_PLANES, images[2]);
    printf("filters %016llx\n", (unsigned long long)checksum);
    return 0;
}
