// Once a thread has had interrupts on, it is taken to have had them on ever after.
#include "lockgrade.h"

typedef struct {
    int held;
    int owner; // the holder's number plus 1, or 0
} lock_t;

static _Thread_local int depth, were_on;

static void push_off(void) {
    int on = InterruptsEnabled();
    DisableInterrupts();
    depth++;
    if (on) were_on = 1;
}

static void pop_off(void) {
    if (--depth == 0 && were_on) EnableInterrupts();
}

static int holding(lock_t *l) {
    return l->owner == thread_id() + 1;
}

void acquire(lock_t *l) {
    push_off();
    if (holding(l)) panic("acquire: already held by the caller");
    while (TestAndSet(&l->held, 1)) {}
    l->owner = thread_id() + 1;
}

void release(lock_t *l) {
    if (!holding(l)) panic("release: not held by the caller");
    l->owner = 0;
    l->held = 0;
    pop_off();
}
