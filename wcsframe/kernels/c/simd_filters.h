/* The one source of the image filters: the twins of kernels/filters.py. Each filters_*.c sets
   LANES and includes this. None fuses operations, so all give the same bits. */
#include "simd_types.h"

/* So many sums are kept at once, since each addition must wait for the one before. */
#define SUMS 4
#define FEW_TAPS 9

#if LANES > 1
typedef double Doubles __attribute__((vector_size(4 * LANES)));
#else
typedef double Doubles;
#endif

INLINE Floats load(const float *items)
{
    Floats vector;
    memcpy(&vector, items, sizeof vector);
    return vector;
}

/* Sets `count` units of the target, from its byte `first` on, to the weighted sum of the rows `from`.
   A unit is a vector of items, or one item. */
#define DEFINE_SUM(name, Item, Unit, count)                                           \
    INLINE void name(const Blur *job, Py_ssize_t first, char *target)                 \
    {                                                                                 \
        Unit totals[count] = {0};                                                     \
        for (Py_ssize_t tap = 0; tap <= 2 * job->radius; tap++) {                     \
            UNROLLED for (int sum = 0; sum < count; sum++) {                          \
                Unit unit;                                                            \
                memcpy(&unit, job->from[tap] + first + sum * sizeof unit, sizeof unit); \
                totals[sum] += ((const Item *)job->taps)[tap] * unit;                 \
            }                                                                         \
        }                                                                             \
        UNROLLED for (int sum = 0; sum < count; sum++) {                              \
            memcpy(target + first + sum * sizeof(Unit), &totals[sum], sizeof(Unit));  \
        }                                                                             \
    }

DEFINE_SUM(sum_float_vectors, float, Floats, SUMS)
DEFINE_SUM(sum_double_vectors, double, Doubles, SUMS)
DEFINE_SUM(sum_float, float, float, 1)
DEFINE_SUM(sum_double, double, double, 1)

/* The same sums of floats, for a constant number of taps, which then stay in registers. */
INLINE void sum_few_rows(const Blur *job, int count, char *target)
{
    const char *from[FEW_TAPS];
    Floats taps[FEW_TAPS];
    for (int tap = 0; tap < count; tap++) {
        from[tap] = job->from[tap];
        taps[tap] = splat(((const float *)job->taps)[tap]);
    }
    const Py_ssize_t last = (job->width - LANES) * sizeof(float);
    for (Py_ssize_t next = 0; next < last + (Py_ssize_t)sizeof(Floats); next += sizeof(Floats)) {
        Py_ssize_t first = next < last ? next : last;
        Floats total = taps[0] * load((const float *)(from[0] + first));
        UNROLLED for (int tap = 1; tap < count; tap++) {
            total += taps[tap] * load((const float *)(from[tap] + first));
        }
        memcpy(target + first, &total, sizeof total);
    }
}

static void sum_rows(const Blur *job, char *target)
{
    bool is_float = job->item_size == sizeof(float);
    Py_ssize_t bytes = job->width * job->item_size;
    Py_ssize_t run = SUMS * (is_float ? sizeof(Floats) : sizeof(Doubles));
    switch (is_float && job->width >= LANES ? 2 * job->radius + 1 : 0) {
    case 5:
        sum_few_rows(job, 5, target);
        return;
    case 7:
        sum_few_rows(job, 7, target);
        return;
    case FEW_TAPS:
        sum_few_rows(job, FEW_TAPS, target);
        return;
    }
    if (bytes < run) {
        for (Py_ssize_t first = 0; first < bytes; first += job->item_size) {
            is_float ? sum_float(job, first, target) : sum_double(job, first, target);
        }
        return;
    }
    for (Py_ssize_t next = 0; next < bytes; next += run) {
        /* The last run overlaps the one before, so that it ends with the row. */
        Py_ssize_t first = next < bytes - run ? next : bytes - run;
        is_float ? sum_float_vectors(job, first, target) : sum_double_vectors(job, first, target);
    }
}

/* The place from 0 to size - 1 that this one reflects. */
INLINE Py_ssize_t mirrored(Py_ssize_t place, Py_ssize_t size)
{
    while (place < 0 || place >= size) {
        place = place < 0 ? -1 - place : 2 * size - 1 - place;
    }
    return place;
}

INLINE void copy_item(char *to, const char *from, Py_ssize_t size)
{
    size == sizeof(float) ? memcpy(to, from, sizeof(float)) : memcpy(to, from, sizeof(double));
}

/* Blurs one row of a plane. `rows` holds row r at the place r & `mask`: a ring, or with -1 all. */
static void blur_row(const Blur *job, const void *rows, Py_ssize_t mask, Py_ssize_t row,
                     void *target)
{
    Py_ssize_t item = job->item_size, radius = job->radius;
    for (Py_ssize_t tap = 0; tap <= 2 * radius; tap++) {
        Py_ssize_t place = mirrored(row + tap - radius, job->height) & mask;
        job->from[tap] = (const char *)rows + place * job->width * item;
    }
    char *inner = job->row + radius * item;
    sum_rows(job, inner);

    for (Py_ssize_t step = 0; step < radius; step++) {
        Py_ssize_t left = -1 - step, right = job->width + step;
        copy_item(inner + left * item, inner + mirrored(left, job->width) * item, item);
        copy_item(inner + right * item, inner + mirrored(right, job->width) * item, item);
    }
    for (Py_ssize_t tap = 0; tap <= 2 * radius; tap++) {
        job->from[tap] = job->row + tap * item;
    }
    sum_rows(job, target);
}

static void blur(const Blur *job)
{
    const Py_ssize_t row_bytes = job->width * job->item_size;
    for (Py_ssize_t plane = 0; plane < job->planes; plane++) {
        Py_ssize_t start = plane * job->height * row_bytes;
        for (Py_ssize_t row = 0; row < job->height; row++) {
            char *target = job->target + start + row * row_bytes;
            blur_row(job, job->source + start, -1, row, target);
        }
    }
}

/* exp(-squared / 2) to within 4 parts in a million, for `squared` from -170 to 170. */
INLINE Floats gaussian(Floats squared)
{
    Floats exponent = squared * -0.72134752f;
    /* The sum has the nearest whole number in its low bits, and the rest is within a half. */
    Floats biased = exponent + (0x1.8p23f + 127);
    Floats rest = exponent - (biased - (0x1.8p23f + 127));
    Floats power = rest * 0.00133336f + 0.00961813f;
    power = power * rest + 0.05550411f;
    power = power * rest + 0.24022651f;
    power = power * rest + 0.69314718f;
    power = power * rest + 1.0f;
    return power * from_bits((as_bits(biased) & 255) << 23);
}

/* The weights that one neighbour has for the pixels from `here` on. */
INLINE Floats weigh(const Bilateral *job, int guide_planes, bool is_one_sided, Py_ssize_t here,
                    Py_ssize_t neighbor)
{
    Floats squared = splat(0), ahead = splat(0);
    UNROLLED for (int plane = 0; plane < guide_planes; plane++) {
        Py_ssize_t place = plane * job->size + here;
        Floats step = load(job->guide + place + job->offsets[neighbor]) - load(job->guide + place);
        squared += job->metric[plane] * step * step;
        if (is_one_sided) {
            ahead += load(job->facing + place) * step;
        }
    }
    /* The padding is NaN, which is never under the limit. */
    Ints counts = MASK(squared < job->limit);
    if (is_one_sided) {
        counts &= MASK(ahead > 0);
    }
    /* An unlike neighbour's weight would underflow, which is slow. */
    squared = from_bits(as_bits(squared) & counts);
    return from_bits(as_bits(gaussian(squared + job->remoteness[neighbor])) & counts);
}

/* `guide_planes` and `is_one_sided` are constants wherever this is inlined. */
INLINE void average(const Bilateral *job, int guide_planes, bool is_one_sided)
{
    for (Py_ssize_t first = 0; first < job->count; first += LANES) {
        Py_ssize_t here = job->start + first;
        Floats totals[VALUE_PLANES] = {0}, total_weight = splat(FLT_MIN);
        for (Py_ssize_t neighbor = 0; neighbor < job->neighbors; neighbor++) {
            Floats weight = weigh(job, guide_planes, is_one_sided, here, neighbor);
            const float *values = job->values + here + job->offsets[neighbor];
            total_weight += weight;
            UNROLLED for (int plane = 0; plane < VALUE_PLANES; plane++) {
                totals[plane] += weight * load(values + plane * job->size);
            }
        }
        UNROLLED for (int plane = 0; plane < VALUE_PLANES; plane++) {
            Floats mean = totals[plane] / total_weight;
            memcpy(job->means + plane * job->count + first, &mean, sizeof mean);
        }
    }
}

static void bilateral(const Bilateral *job)
{
    if (job->facing != NULL) {
        average(job, MOST_GUIDE_PLANES, true);
    } else if (job->guide_planes == MOST_GUIDE_PLANES) {
        average(job, MOST_GUIDE_PLANES, false);
    } else {
        average(job, VALUE_PLANES, false);
    }
}
