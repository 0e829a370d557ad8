// Thread-local nodes, set up before they join.
#include <stdatomic.h>

typedef struct node { _Atomic(struct node *) next; atomic_bool locked; } node;
static _Atomic(node *) tail;
static _Thread_local node mine;

void lock(void) {
    mine.next = NULL;
    mine.locked = true;
    node *before = atomic_exchange(&tail, &mine);
    if (!before) return;
    before->next = &mine;
    while (mine.locked) {}
}

void unlock(void) {
    node *expected = &mine;
    if (!mine.next && atomic_compare_exchange_strong(&tail, &expected, NULL)) return;
    while (!mine.next) {}
    mine.next->locked = false;
    mine.next = NULL;
}
