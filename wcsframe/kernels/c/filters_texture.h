/* The filters that measure texture and restore it: the twins of kernels/texture.py.

   Each computes rows into a ring, blurs them there and finishes the result, so that nothing but
   its arguments leaves the cache. The loops are plain, and the compiler vectorises them. */
#include <math.h>

/* The farthest that a stencil reads. */
#define REACH 3

INLINE float lesser(float first, float second)
{
    return first < second ? first : second;
}

INLINE float greater(float first, float second)
{
    return first > second ? first : second;
}

INLINE float *ring_row(const Texture *job, Py_ssize_t plane, Py_ssize_t row)
{
    return job->ring + (plane * job->held + (row & (job->held - 1))) * job->blur.width;
}

typedef void RowStep(const Texture *, Py_ssize_t row);

/* `fill` puts a row into the ring, and `finish` finds its blur in `blurred`. */
INLINE void stream_rows(const Texture *job, RowStep *fill, RowStep *finish)
{
    const Blur *blur = &job->blur;
    for (Py_ssize_t row = 0, filled = 0; row < blur->height; row++) {
        for (; filled <= row + blur->radius && filled < blur->height; filled++) {
            fill(job, filled);
        }
        for (Py_ssize_t plane = 0; plane < blur->planes; plane++) {
            float *blurred = job->blurred + plane * blur->width;
            blur_row(blur, ring_row(job, plane, 0), job->held - 1, row, blurred);
        }
        finish(job, row);
    }
}

/* The rows of a plane round a run of pixels. */
typedef struct {
    const float *rows[2 * REACH + 1];
} Window;

/* Sets each pixel of a run from its window, its value in `blurred` and the settings. */
typedef void Stencil(Window, Py_ssize_t count, const float *blurred, const float *settings,
                     float *restrict target);

/* A stencil over one row. At each end it reads a mirrored copy of a vector's worth of pixels. */
INLINE void run_stencil(const Texture *job, const void *plane, Py_ssize_t row, int reach,
                        Stencil *stencil, float *target)
{
    enum { RUN = LANES > REACH ? LANES : REACH };
    const Py_ssize_t width = job->blur.width, count = width < RUN ? width : RUN;
    Window whole = {0}, end = {0};
    for (int down = REACH - reach; down <= REACH + reach; down++) {
        Py_ssize_t place = mirrored(row + down - REACH, job->blur.height);
        whole.rows[down] = (const float *)plane + place * width;
    }
    float copies[2][2 * REACH + 1][RUN + 2 * REACH];
    for (int side = 0; side < 2; side++) {
        for (int column = -reach; column < count + reach; column++) {
            Py_ssize_t place = mirrored(side * (width - count) + column, width);
            UNROLLED for (int down = REACH - reach; down <= REACH + reach; down++) {
                copies[side][down][REACH + column] = whole.rows[down][place];
            }
        }
    }
    if (width > 2 * RUN) {
        for (int down = REACH - reach; down <= REACH + reach; down++) {
            whole.rows[down] += RUN;
        }
        stencil(whole, width - 2 * RUN, job->blurred + RUN, job->settings, target + RUN);
    }
    for (int side = 0; side < 2; side++) {
        for (int down = REACH - reach; down <= REACH + reach; down++) {
            end.rows[down] = copies[side][down] + REACH;
        }
        Py_ssize_t first = side * (width - count);
        stencil(end, count, job->blurred + first, job->settings, target + first);
    }
}

/* A pixel less its neighbour. */
#define STEP(down, across) \
    (window.rows[REACH][pixel] - window.rows[REACH + (down)][pixel + (across)])
#define LESSER_STEP(down, across) lesser(fabsf(STEP(down, across)), fabsf(STEP(-(down), -(across))))
#define BEND(down, across) fabsf(STEP(down, across) + STEP(-(down), -(across)))
#define BEND_AHEAD(down, across) \
    fabsf(STEP(down, across) + STEP(2 * (down), 2 * (across)) - STEP(3 * (down), 3 * (across)))
#define ROUGHNESS(down, across) \
    lesser(LESSER_STEP(down, across), \
           lesser(BEND_AHEAD(down, across), BEND_AHEAD(-(down), -(across))))
#define OWN_SIDE(down, across) own_side(STEP(down, across), STEP(-(down), -(across)), keenness)

INLINE float *target_row(const Texture *job, Py_ssize_t plane, Py_ssize_t row)
{
    return (float *)job->blur.target + (plane * job->blur.height + row) * job->blur.width;
}

NOT_INLINE void smoothness(Window window, Py_ssize_t count, const float *blurred,
                           const float *settings, float *restrict target)
{
    const float least = settings[0], step_weight = settings[3];
    for (Py_ssize_t pixel = 0; pixel < count; pixel++) {
        float off_slope = fabsf(blurred[pixel] - window.rows[REACH][pixel]);
        float steps = ROUGHNESS(0, 1) + ROUGHNESS(1, 0);
        target[pixel] = 1 / (lesser(step_weight * steps, off_slope) + least);
    }
}

static void fill_smoothness(const Texture *job, Py_ssize_t row)
{
    blur_row(&job->blur, job->blur.source, -1, row, job->blurred);
    run_stencil(job, job->blur.source, row, REACH, smoothness, ring_row(job, 0, row));
}

static void finish_flatness(const Texture *job, Py_ssize_t row)
{
    const float *blurred = job->blurred, top = job->settings[1], slope = job->settings[2];
    float *target = target_row(job, 0, row);
    for (Py_ssize_t pixel = 0, width = job->blur.width; pixel < width; pixel++) {
        target[pixel] = lesser(greater(top - slope / blurred[pixel], 0), 1);
    }
}

static void flatness(const Texture *job)
{
    stream_rows(job, fill_smoothness, finish_flatness);
}

NOT_INLINE void grain(Window window, Py_ssize_t count, const float *blurred, const float *settings,
                      float *restrict target)
{
    for (Py_ssize_t pixel = 0; pixel < count; pixel++) {
        target[pixel] = lesser(lesser(BEND(0, 1), BEND(1, 0)), lesser(BEND(1, 1), BEND(1, -1)));
    }
}

NOT_INLINE void relief(Window window, Py_ssize_t count, const float *blurred,
                       const float *settings, float *restrict target)
{
    const float margin = settings[0], leak = settings[1];
    for (Py_ssize_t pixel = 0; pixel < count; pixel++) {
        float across = LESSER_STEP(0, 3), down = LESSER_STEP(3, 0);
        float falling = LESSER_STEP(2, 2), rising = LESSER_STEP(2, -2);
        float rise = lesser(greater(lesser(across, down), lesser(falling, rising)),
                            lesser(greater(across, down), greater(falling, rising)));
        rise -= margin * blurred[pixel];
        target[pixel] = greater(rise, leak * rise);
    }
}

static void fill_grain(const Texture *job, Py_ssize_t row)
{
    run_stencil(job, job->blur.source, row, 1, grain, ring_row(job, 0, row));
}

INLINE float own_side(float first, float second, float keenness)
{
    float excess = (fabsf(first) - fabsf(second)) / (fabsf(first) + fabsf(second) + 1e-6f);
    return first + lesser(greater(0.5f + keenness * excess, 0), 1) * (second - first);
}

NOT_INLINE void standing(Window window, Py_ssize_t count, const float *blurred,
                         const float *settings, float *restrict target)
{
    const float keenness = settings[2];
    for (Py_ssize_t pixel = 0; pixel < count; pixel++) {
        target[pixel] = (OWN_SIDE(0, 3) + OWN_SIDE(3, 0) + OWN_SIDE(2, 2) + OWN_SIDE(2, -2)) / 4;
    }
}

static void finish_room(const Texture *job, Py_ssize_t row)
{
    const float rim = job->settings[3], most = job->settings[4];
    float *darker = target_row(job, 0, row), *lighter = target_row(job, 1, row);
    run_stencil(job, job->blur.source, row, REACH, relief, darker);
    run_stencil(job, job->others[0], row, REACH, standing, lighter);
    for (Py_ssize_t pixel = 0, width = job->blur.width; pixel < width; pixel++) {
        float play = greater(darker[pixel] + rim, 0), middle = lighter[pixel];
        darker[pixel] = play - middle;
        lighter[pixel] = lesser(play + middle, most);
    }
}

static void rimless_room(const Texture *job)
{
    stream_rows(job, fill_grain, finish_room);
}

static void fill_lost(const Texture *job, Py_ssize_t row)
{
    const Py_ssize_t width = job->blur.width;
    for (int plane = 0; plane < 3; plane++) {
        Py_ssize_t start = (plane * job->blur.height + row) * width;
        const float *original = job->others[0] + start;
        const float *result = (const float *)job->blur.source + start;
        float *lost = ring_row(job, plane, row);
        for (Py_ssize_t pixel = 0; pixel < width; pixel++) {
            lost[pixel] = original[pixel] - result[pixel];
        }
    }
}

/* The target's rows come apart, so that the compiler knows that they do not overlap. */
NOT_INLINE void add_to_row(const Texture job, Py_ssize_t row, float *restrict lightness,
                           float *restrict a, float *restrict b)
{
    const Py_ssize_t width = job.blur.width, area = job.blur.height * width;
    const float *results = (const float *)job.blur.source, *bases = job.others[1];
    const float *room = job.others[2], *shares = job.others[3];
    const float gains[3] = {job.settings[0], job.settings[1], job.settings[2]};
    const float most_tint = job.settings[3], black = job.settings[4];
    for (Py_ssize_t pixel = 0; pixel < width; pixel++) {
        const Py_ssize_t place = row * width + pixel;
        float base[3], change[3];
        UNROLLED for (int plane = 0; plane < 3; plane++) {
            float detail = ring_row(&job, plane, row)[pixel] - job.blurred[plane * width + pixel];
            base[plane] = bases[plane * area + place];
            change[plane] = (results[plane * area + place] - base[plane]) + gains[plane] * detail;
        }
        float share = shares[place], tint = share * most_tint;
        float length = sqrtf(change[1] * change[1] + change[2] * change[2]);
        float kept = tint / greater(greater(length, tint), FLT_MIN);
        change[0] = lesser(greater(change[0], -share * room[place]), share * room[area + place]);
        lightness[pixel] = greater(base[0] + change[0], lesser(base[0], black));
        a[pixel] = base[1] + kept * change[1];
        b[pixel] = base[2] + kept * change[2];
    }
}

static void finish_detail(const Texture *job, Py_ssize_t row)
{
    add_to_row(*job, row, target_row(job, 0, row), target_row(job, 1, row),
               target_row(job, 2, row));
}

static void add_detail(const Texture *job)
{
    stream_rows(job, fill_lost, finish_detail);
}
