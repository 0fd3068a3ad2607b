//! Equivalence classes of small integers.

/// Numbers the classes of the equivalence that the pairs generate, each by its least member.
pub fn classes(count: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut class: Vec<usize> = (0..count).collect();
    let root = |class: &[usize], item| {
        std::iter::successors(Some(item), |&it: &usize| Some(class[it]).filter(|&up| up != it)).last()
    };
    for (a, b) in pairs {
        if let Some((a, b)) = root(&class, a).zip(root(&class, b)) {
            class[a.max(b)] = a.min(b);
        }
    }
    (0..count).for_each(|item| class[item] = class[class[item]]);
    class
}
