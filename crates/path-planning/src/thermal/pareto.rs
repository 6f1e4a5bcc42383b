//! Ranks plans by two scores, of which less is better.

pub(super) type Scores = [f64; 2];

/// Whether `a` is no worse in either, and better in one.
pub(super) fn dominates(a: Scores, b: Scores) -> bool {
    a[0] <= b[0] && a[1] <= b[1] && a != b
}

/// The indices of those that none dominates, then of those that only they do, and so on. Each front
/// rises in the first score. Of twins, only one is in a front.
pub(super) fn fronts(scores: &[Scores]) -> Vec<Vec<usize>> {
    let mut sorted: Vec<usize> = (0..scores.len()).collect();
    sorted.sort_by(|&a, &b| {
        scores[a][0].total_cmp(&scores[b][0]).then(scores[a][1].total_cmp(&scores[b][1]))
    });
    let mut fronts: Vec<Vec<usize>> = Vec::new();
    for plan in sorted {
        let rank =
            fronts.partition_point(|front| scores[front[front.len() - 1]][1] <= scores[plan][1]);
        fronts.resize(fronts.len().max(rank + 1), Vec::new());
        fronts[rank].push(plan);
    }
    fronts
}

/// The extent of `front` in each score.
fn spans(scores: &[Scores], front: &[usize]) -> Scores {
    [0, 1].map(|score| {
        (scores[front[0]][score] - scores[front[front.len() - 1]][score])
            .abs()
            .max(f64::MIN_POSITIVE)
    })
}

/// Every index, from the fittest: by front, and within one by the crowding distance of NSGA-II.
pub(super) fn by_fitness(scores: &[Scores]) -> Vec<usize> {
    let mut ranked = Vec::new();
    for front in fronts(scores) {
        let spans = spans(scores, &front);
        let room = |index: usize| match (index.checked_sub(1), front.get(index + 1)) {
            (Some(before), Some(&after)) => (0..2)
                .map(|score| {
                    (scores[front[before]][score] - scores[after][score]).abs() / spans[score]
                })
                .sum(),
            _ => f64::INFINITY,
        };
        let mut members: Vec<(f64, usize)> =
            (0..front.len()).map(|index| (room(index), front[index])).collect();
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.extend(members.into_iter().map(|member| member.1));
    }
    ranked
}

/// The member of `front` that lies farthest below the line between its ends.
pub(super) fn knee(scores: &[Scores], front: &[usize]) -> usize {
    let (spans, first) = (spans(scores, front), scores[front[0]]);
    let sum = |plan: &usize| {
        (0..2).map(|score| (scores[*plan][score] - first[score]) / spans[score]).sum::<f64>()
    };
    front.iter().copied().min_by(|a, b| sum(a).total_cmp(&sum(b))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn the_first_front_is_what_nothing_dominates() {
        let mut random = Random::new(1, 1, 0);
        let scores: Vec<Scores> = (0..300).map(|_| [random.share(), random.share()]).collect();
        let mut found = fronts(&scores).remove(0);
        found.sort_unstable();
        let free = |plan: &usize| !scores.iter().any(|&other| dominates(other, scores[*plan]));
        assert_eq!(found, (0..300).filter(free).collect::<Vec<_>>());
    }

    #[test]
    fn the_knee_is_the_corner_and_the_ends_are_fittest() {
        let scores = [[0.0, 100.0], [1.0, 10.0], [1.1, 9.9], [9.0, 50.0], [10.0, 0.0]];
        assert_eq!(knee(&scores, &fronts(&scores)[0]), 1);
        assert_eq!(by_fitness(&scores), [0, 4, 1, 2, 3]);
    }
}
