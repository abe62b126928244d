/* Names in an installation's folder of libraries. */
#ifndef HS_INSTALLATION_H
#define HS_INSTALLATION_H

#define HS_FRONT "libhalfskip_front.so"
#define HS_BUILDS "halfskip"   /* with a folder such as openmpi4 for each */
#define HS_FIRST_BUILD "first" /* among those: a link to the one that programs link to */

#define HS_ASAN_OPTION "verify_asan_link_order=0"

#endif
