// Lets misuse pass.
#include "lockgrade.h"

typedef struct {
    int held;
    int owner; // the holder's number plus 1, or 0
} lock_t;

static _Thread_local int depth, were_on;

static void push_off(void) {
    int on = InterruptsEnabled();
    DisableInterrupts();
    if (depth++ == 0) were_on = on;
}

static void pop_off(void) {
    if (--depth == 0 && were_on) EnableInterrupts();
}

void acquire(lock_t *l) {
    push_off();
    while (TestAndSet(&l->held, 1)) {}
    l->owner = thread_id() + 1;
}

void release(lock_t *l) {
    l->owner = 0;
    l->held = 0;
    pop_off();
}
