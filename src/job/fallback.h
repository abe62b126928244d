/* A user can pin one of MPICH's algorithms, and ask for an error or a message whenever it does not
 * suit a call. That is meant for the program's calls, so between these two the host falls back in
 * silence. They nest, and do nothing unless the user has asked. */
#ifndef HS_FALLBACK_H
#define HS_FALLBACK_H

void hs_allow_host_fallback(void);
void hs_restore_host_fallback(void);

#endif
