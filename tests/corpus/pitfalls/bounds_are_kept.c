// Right. It points one past an array without going there, and has a flexible member.
#include <stdlib.h>

struct table {
    int count;
    int waiting[];
};
typedef struct {
    int taken;
    int marks[3];
    struct table *table;
} lock_t;

void init(lock_t *l, int threads) {
    l->table = calloc(1, sizeof(struct table) + threads * sizeof(int));
}

void lock(lock_t *l) {
    l->table->waiting[thread_id()] = 1;
    while (TestAndSet(&l->taken, 1)) {}
    for (int *mark = l->marks; mark != &l->marks[3]; mark++) *mark = 0;
}

void unlock(lock_t *l) { l->taken = 0; }
