#pragma once

struct list_elem {
    struct list_elem *prev;
    struct list_elem *next;
};

/* The elements lie between two sentinels. */
struct list {
    struct list_elem head;
    struct list_elem tail;
};

typedef bool list_less_func(const struct list_elem *, const struct list_elem *, void *aux);

#define list_entry(elem, type, member) ((type *)((char *)(elem) - offsetof(type, member)))
#define LIST_INITIALIZER(list) { { NULL, &(list).tail }, { &(list).head, NULL } }
