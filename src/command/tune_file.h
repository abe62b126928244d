/* What `halfskip tune` has measured, and its rules file. */
#ifndef HS_TUNE_FILE_H
#define HS_TUNE_FILE_H

#include "settings/rules.h"

#define TUNE_SIZES 11
#define TUNE_SHAPES 4
#define TUNE_CLEAR_WIN 1.05 /* that three pairs of calls in four must beat */

/* 16 B to 16 MiB, in steps of 4. */
static inline size_t tune_size(size_t index)
{
    return (size_t)16 << 2 * index;
}

typedef struct {
    bool measured;
    int algorithm;
    size_t segment;
    double speedup;
} tune_winner;

/* For one shape of communicator. */
typedef struct {
    int ranks, hosts;
    tune_winner winners[HS_COLLECTIVES][TUNE_SIZES];
} tune_findings;

/* Both say why if they fail. A failure leaves any existing file as it was. */
bool tune_can_write(const char *path);
bool tune_write(const char *path, const tune_findings *shapes, size_t count);

#endif
