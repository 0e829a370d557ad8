// Right. Padding, spare bits and an unused field are copied without a value, and decide nothing.
#include <stdlib.h>
#include <string.h>

struct record {
    char owner;
    unsigned held : 1, spare : 7;
    int unused;
};
typedef struct {
    int taken;
    struct record *record;
} lock_t;

static struct record describe(int owner) {
    struct record made;
    made.owner = owner;
    made.held = 1;
    return made;
}

void lock(lock_t *l) {
    while (TestAndSet(&l->taken, 1)) {}
    struct record mine = describe(thread_id());
    l->record = malloc(sizeof mine);
    memcpy(l->record, &mine, sizeof mine);
}

void unlock(lock_t *l) {
    struct record seen = *l->record;
    if (!seen.held || seen.owner != thread_id()) panic("not mine");
    free(l->record);
    l->taken = 0;
}
