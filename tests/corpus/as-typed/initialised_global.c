// "Nobody" is -1, which only the driver's own lock object says.
#include <pthread.h>

typedef struct { int owner; } mutex_t;
static mutex_t the_mutex = { -1 };

inline int claim(int *owner, int me) { return __sync_bool_compare_and_swap(owner, -1, me); }

void acquireLock(mutex_t *m, long tid) { while (!claim(&m->owner, tid)) sched_yield(); }
void releaseLock(mutex_t *m, long tid) { m->owner = -1; }

int main(int argc, char **argv) {
    cpu_set_t set;
    CPU_ZERO(&set);
    acquireLock(&the_mutex, 0);
}
