// Prepares the members that threads/thread.h adds.
#include "threads/thread.h"

void init_thread(struct thread *thread, const char *name, int priority) {
    thread->name = name;
    thread->priority = priority;
    thread->base_priority = priority;
    thread->waiting_for = NULL;
    list_init(&thread->held_locks);
}
