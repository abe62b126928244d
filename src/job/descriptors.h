/* A program that has closed descriptor 0, 1 or 2 may still read or print there, and must not reach
 * a file of ours. So every file is opened between these two, which keep those numbers taken by
 * descriptors that can be neither read nor written. */
#ifndef HS_DESCRIPTORS_H
#define HS_DESCRIPTORS_H

void hs_block_standard_descriptors(void);
void hs_unblock_standard_descriptors(void); /* keeps errno */

/* Like open, between those two and with O_CLOEXEC. A new file is private to the user. */
int hs_open(const char *path, int flags);

#endif
