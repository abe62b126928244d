/* A digest of a program's results, for a script to compare with the stock run's. */
#ifndef TEST_DIGEST_H
#define TEST_DIGEST_H

#include <stddef.h>

void digest_add(const void *result, size_t bytes);

/* Collective. Rank 0 prints a line that starts with "digest", and all start afresh. */
void digest_print(const char *label);

#endif
