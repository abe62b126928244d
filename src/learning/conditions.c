#include "learning/conditions.h"

#include "job/descriptors.h"
#include "text/message.h"

#include <fcntl.h>
#include <halfskip.h>
#include <inttypes.h>
#include <sys/utsname.h>
#include <unistd.h>

#define ROOM sizeof(((hs_conditions *)0)->text[0])
#define ROOM_FOR_HASH 32

static bool steers_collectives(const char *assignment)
{
    static const char *const starts[] = {"OMPI_MCA_coll", "OMPI_MCA_op",  "OMPI_MCA_pml",
                                         "OMPI_MCA_btl=", "I_MPI_ADJUST", "I_MPI_COLL",
                                         "I_MPI_CBWR",    "I_MPI_TUNING", "MVP_",
                                         "MV2_",          "UCC_",         "HCOLL_"};
    static const char *const of_mpich[] = {"ALGORITHM", "COLL",   "REDUCE",
                                           "BCAST",     "GATHER", "ALLTOALL"};
    for (size_t i = 0; i < HS_LENGTH(starts); i++)
        if (strncmp(assignment, starts[i], strlen(starts[i])) == 0)
            return true;
    bool is_mpichs = !strncmp(assignment, "MPIR_CVAR_", 10) || !strncmp(assignment, "MPICH_", 6);
    for (size_t i = 0; is_mpichs && i < HS_LENGTH(of_mpich); i++)
        if (memmem(assignment, strcspn(assignment, "="), of_mpich[i], strlen(of_mpich[i])))
            return true;
    return false;
}

/* The first such setting that sorts after `previous`, since launchers shuffle them. */
static const char *next_setting(const char *previous)
{
    const char *next = NULL;
    for (char **entry = environ; entry && *entry; entry++)
        if (steers_collectives(*entry) && strcmp(*entry, previous) > 0 &&
            (!next || strcmp(*entry, next) < 0))
            next = *entry;
    return next;
}

/* Those that do not fit count through a hash. */
static void list_settings(char *text)
{
    size_t used = 0;
    uint64_t hash = 0;
    for (const char *setting = ""; (setting = next_setting(setting));) {
        if (!hash && used + strlen(setting) + ROOM_FOR_HASH < ROOM)
            used += (size_t)snprintf(text + used, ROOM - used, "%s%s", used ? " " : "", setting);
        else
            hash = hs_hash_bytes(hash, setting, strlen(setting) + 1) | 1;
    }
    if (hash)
        snprintf(text + used, ROOM - used, "%smore %" PRIx64, used ? " and " : "", hash);
    else if (!used)
        snprintf(text, ROOM, "none");
}

static void describe_machine(char *text)
{
    char start[1024] = "";
    struct utsname system = {0};
    uname(&system);
    int descriptor = hs_open("/proc/cpuinfo", O_RDONLY);
    if (descriptor >= 0 && read(descriptor, start, sizeof start - 1) < 0)
        start[0] = 0;
    if (descriptor >= 0)
        close(descriptor);
    const char *model = strstr(start, "model name");
    model = model ? model : strstr(start, "CPU part");
    model = model && strchr(model, ':') ? strchr(model, ':') + 1 : "";
    snprintf(text, ROOM, "%s%.*s with %ld cores", system.machine,
             (int)hs_min(strcspn(model, "\n"), 128), model, sysconf(_SC_NPROCESSORS_CONF));
}

static void keep_to_one_line(char *text)
{
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == ' ')
        text[--length] = 0;
    for (size_t i = 0; i < length; i++)
        if (text[i] < ' ' || text[i] > '~' || text[i] == '#')
            text[i] = '?';
}

void hs_find_conditions(hs_conditions *conditions)
{
    snprintf(conditions->text[HS_UNDER_MPI], ROOM, "%s",
             hs_host_name(PMPI_Get_library_version).text);
    list_settings(conditions->text[HS_UNDER_SETTINGS]);
    snprintf(conditions->text[HS_UNDER_HALFSKIP], ROOM, "%s", HALFSKIP_VERSION);
    describe_machine(conditions->text[HS_UNDER_MACHINE]);
    for (int i = 0; i < HS_CONDITION_LINES; i++)
        keep_to_one_line(conditions->text[i]);
}
