// The only parameter is the caller's node, because the lock is a global.
#include <stdatomic.h>

typedef struct qnode { _Atomic(struct qnode *) next; atomic_int wait; } qnode;
static _Atomic(qnode *) tail;

void lock(qnode *me) {
    atomic_store(&me->next, NULL);
    atomic_store(&me->wait, 1);
    qnode *before = atomic_exchange(&tail, me);
    if (!before) return;
    atomic_store(&before->next, me);
    while (atomic_load(&me->wait));
}

void unlock(qnode *me) {
    qnode *expected = me;
    if (atomic_compare_exchange_strong(&tail, &expected, NULL)) return;
    while (!atomic_load(&me->next));
    atomic_store(&atomic_load(&me->next)->wait, 0);
}
