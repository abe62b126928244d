/* HALFSKIP_LEARN: keeps the lessons between jobs. Only the job's rank 0 calls these. */
#ifndef HS_LEARNT_FILE_H
#define HS_LEARNT_FILE_H

/* Each warns at most once, and a file that could not be read is never written. Saving calls no
 * MPI. */
void hs_learnt_file_load(const char *path);
void hs_learnt_file_save(void);

#endif
