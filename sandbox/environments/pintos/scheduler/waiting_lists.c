/* Pintos's lists. This file follows threads.c, whose statics it uses. */

/* Whether it is the elem of another thread that is not blocked. Donation moves such an elem within
 * the ready list, which here needs no moving. */
static bool __is_schedulers(struct list_elem *elem) {
#if __defines(struct thread.elem)
    for (int number = 0; number < __lockgrade_thread_count(); number++) {
        if (elem == &threads[number].elem) return number != __lockgrade_thread_id() && !blocked[number];
    }
#endif
    return false;
}

void list_init(struct list *list) {
    list->head.prev = list->tail.next = NULL;
    list->head.next = &list->tail;
    list->tail.prev = &list->head;
}

struct list_elem *list_head(struct list *list) { return &list->head; }

struct list_elem *list_tail(struct list *list) { return &list->tail; }

struct list_elem *list_begin(struct list *list) {
    struct list_elem *first = list->head.next;
    if (!first) __lockgrade_fail("the list was never given to list_init");
    return first;
}

struct list_elem *list_end(struct list *list) { return &list->tail; }

struct list_elem *list_rbegin(struct list *list) { return list->tail.prev; }

struct list_elem *list_rend(struct list *list) { return &list->head; }

struct list_elem *list_next(struct list_elem *elem) { return elem->next; }

struct list_elem *list_prev(struct list_elem *elem) { return elem->prev; }

struct list_elem *list_front(struct list *list) {
    struct list_elem *first = list_begin(list);
    if (first == &list->tail) __lockgrade_fail("the list is empty, so it has no front");
    return first;
}

struct list_elem *list_back(struct list *list) {
    struct list_elem *last = list->tail.prev;
    if (last == &list->head) __lockgrade_fail("the list is empty, so it has no back");
    return last;
}

bool list_empty(struct list *list) { return list_begin(list) == &list->tail; }

size_t list_size(struct list *list) {
    size_t size = 0;
    for (struct list_elem *elem = list_begin(list); elem != &list->tail; elem = elem->next) size++;
    return size;
}

void list_insert(struct list_elem *before, struct list_elem *elem) {
    if (!__is_schedulers(elem)) __link(before, elem);
}

void list_push_front(struct list *list, struct list_elem *elem) { list_insert(list_begin(list), elem); }

void list_push_back(struct list *list, struct list_elem *elem) { list_insert(&list->tail, elem); }

void list_insert_ordered(struct list *list, struct list_elem *elem, __lockgrade_less less, void *aux) {
    if (__is_schedulers(elem)) return;
    struct list_elem *before = list_begin(list);
    while (before != &list->tail && !less(elem, before, aux)) before = before->next;
    __link(before, elem);
}

struct list_elem *list_remove(struct list_elem *elem) { return __is_schedulers(elem) ? elem->next : __unlink(elem); }

struct list_elem *list_pop_front(struct list *list) {
    struct list_elem *first = list_front(list);
    __unlink(first);
    return first;
}

struct list_elem *list_pop_back(struct list *list) {
    struct list_elem *last = list_back(list);
    __unlink(last);
    return last;
}

void list_reverse(struct list *list) {
    struct list_elem *end = &list->tail;
    for (struct list_elem *first; (first = list_begin(list)) != end; end = first) {
        __unlink(first);
        __link(end, first);
    }
}

/* Stable, as Pintos's is. */
void list_sort(struct list *list, __lockgrade_less less, void *aux) {
    for (struct list_elem *elem = list_begin(list), *next; elem != &list->tail; elem = next) {
        next = elem->next;
        struct list_elem *before = elem;
        for (struct list_elem *prev; (prev = before->prev) != &list->head && less(elem, prev, aux);) before = prev;
        if (before == elem) continue;
        __unlink(elem);
        __link(before, elem);
    }
}

/* Of equals, the earliest. Of an empty list, its end. */
static struct list_elem *__extreme(struct list *list, __lockgrade_less less, void *aux, bool is_greatest) {
    struct list_elem *best = list_begin(list);
    for (struct list_elem *elem = best; elem != &list->tail && (elem = elem->next) != &list->tail;) {
        if (is_greatest ? less(best, elem, aux) : less(elem, best, aux)) best = elem;
    }
    return best;
}

struct list_elem *list_max(struct list *list, __lockgrade_less less, void *aux) { return __extreme(list, less, aux, true); }

struct list_elem *list_min(struct list *list, __lockgrade_less less, void *aux) { return __extreme(list, less, aux, false); }
