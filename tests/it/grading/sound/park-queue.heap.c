// A linked list on the heap.
#include <stdlib.h>
#include <stdatomic.h>

typedef struct waiter { int thread; struct waiter *next; } waiter;
typedef struct { atomic_int guard; int flag; waiter *first; } lock_t;

void lock(lock_t *m) {
    while (atomic_exchange(&m->guard, 1)) {}
    if (!m->flag) {
        m->flag = 1;
        m->guard = 0;
        return;
    }
    waiter **end = &m->first;
    while (*end) end = &(*end)->next;
    *end = malloc(sizeof **end);
    **end = (waiter){thread_id(), NULL};
    setpark();
    m->guard = 0;
    park();
}

void unlock(lock_t *m) {
    while (atomic_exchange(&m->guard, 1)) {}
    waiter *first = m->first;
    if (first) {
        m->first = first->next;
        unpark(first->thread);
        free(first);
    } else {
        m->flag = 0;
    }
    m->guard = 0;
}
