// In the style of its time.
#include <stdatomic.h>

static atomic_int inside[2], right;

void lock(void) {
    int me = thread_id();
claim:
    inside[me] = 1;
look:
    if (!inside[!me]) return;
    if (right == me) goto look;
    inside[me] = 0;
    while (right != me) {}
    goto claim;
}

void unlock(void) {
    right = !thread_id();
    inside[thread_id()] = 0;
}
