#include "fortran_sentinels.h"

#include "loaded.h"

#include <mpi.h>
#include <stdatomic.h>
#include <stddef.h>

#define MOST_COPIES 64

/* Under the one mangling that the host was built with. */
#define WEAK __attribute__((weak, visibility("default")))
extern int WEAK mpi_fortran_in_place, WEAK mpi_fortran_in_place_, WEAK mpi_fortran_in_place__,
    WEAK MPI_FORTRAN_IN_PLACE, WEAK mpi_fortran_bottom, WEAK mpi_fortran_bottom_,
    WEAK mpi_fortran_bottom__, WEAK MPI_FORTRAN_BOTTOM;

/* They end with a null. */
static _Atomic(void *) in_place[MOST_COPIES + 1], bottom[MOST_COPIES + 1];

static void note(_Atomic(void *) *copies, const hs_object *object, const char *name)
{
    void *address = hs_object_binding(object, name);
    hs_object home = hs_object_at(address);
    hs_object_pin(&home); /* lest a buffer come to lie there */
    for (int i = 0; address && i < MOST_COPIES; i++) {
        void *found = NULL;
        if (atomic_compare_exchange_strong(&copies[i], &found, address) || found == address)
            return;
    }
}

void hs_find_fortran_sentinels(void)
{
    hs_object object;
    for (size_t i = 0; (object = hs_object_number(i)).path; i++) {
        note(in_place, &object, "mpi_fortran_in_place");
        note(bottom, &object, "mpi_fortran_bottom");
    }
}

static bool is_among(const _Atomic(void *) *copies, const void *address)
{
    while (*copies && *copies != address)
        copies++;
    return *copies != NULL;
}

void *hs_fortran_buffer(void *address)
{
    if (address && (address == &mpi_fortran_in_place_ || address == &mpi_fortran_in_place ||
                    address == &mpi_fortran_in_place__ || address == &MPI_FORTRAN_IN_PLACE ||
                    is_among(in_place, address)))
        return MPI_IN_PLACE;
    if (address == &mpi_fortran_bottom_ || address == &mpi_fortran_bottom ||
        address == &mpi_fortran_bottom__ || address == &MPI_FORTRAN_BOTTOM ||
        is_among(bottom, address))
        return MPI_BOTTOM;
    return address;
}
