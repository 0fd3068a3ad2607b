// Each operation gets a list of its own. All results must still be lists whose items are separate.
public class Lists {
    static final class Item {
        int key;
        long visits;

        Item(int key) { this.key = key; }
    }

    static final class Node {
        Node next;
        Item item;

        Node(Item item, Node next) {
            this.item = item;
            this.next = next;
        }
    }

    static Node build(int count) {
        Node head = null;
        for (int i = 0; i < count; i++) {
            head = new Node(new Item(i * 7 % count), head);
        }
        return head;
    }

    static Node find(Node head, int key) {
        Node node = head;
        while (node != null && node.item.key != key) {
            node = node.next;
        }
        return node;
    }

    static Node insert(Node head, int key) {
        Node before = null;
        Node node = head;
        while (node != null && node.item.key < key) {
            before = node;
            node = node.next;
        }
        Node fresh = new Node(new Item(key), node);
        if (before == null) return fresh;
        before.next = fresh;
        return head;
    }

    static Node delete(Node head, int key) {
        Node before = null;
        for (Node node = head; node != null; before = node, node = node.next) {
            if (node.item.key != key) continue;
            if (before == null) return node.next;
            before.next = node.next;
            break;
        }
        return head;
    }

    static Node reverse(Node head) {
        Node done = null;
        while (head != null) {
            Node rest = head.next;
            head.next = done;
            done = head;
            head = rest;
        }
        return done;
    }

    static Node append(Node first, Node second) {
        if (first == null) return second;
        Node last = first;
        while (last.next != null) {
            last = last.next;
        }
        last.next = second;
        return first;
    }

    static Node copy(Node head) {
        Node copy = null;
        for (Node node = head; node != null; node = node.next) {
            copy = new Node(node.item, copy);
        }
        return copy;
    }

    static Node copyInOrder(Node head) {
        return head == null ? null : new Node(head.item, copyInOrder(head.next));
    }

    static Node quicksort(Node pivot) {
        if (pivot == null) return null;
        Node less = null;
        Node greater = null;
        for (Node node = pivot.next, rest; node != null; node = rest) {
            rest = node.next;
            if (node.item.key < pivot.item.key) {
                node.next = less;
                less = node;
            } else {
                node.next = greater;
                greater = node;
            }
        }
        less = quicksort(less);
        pivot.next = quicksort(greater);
        return append(less, pivot);
    }

    public static void main(String[] args) {
        int count = 20 + args.length;
        Node searched = build(count);
        find(searched, 3).item.visits++;
        Node inserted = insert(insert(build(count), 5), -1);
        Node deleted = delete(delete(build(count), 4), 13);
        Node reversed = reverse(build(count));
        Node appended = append(build(count), build(count));
        Node original = build(count);
        Node copied = copy(original);
        Node copiedInOrder = copyInOrder(build(count));
        Node sorted = quicksort(build(count));
    }
}
