//! Chooses the frame, a region or the heap for each candidate of one function.
//!
//! A region is released at the end of a scope only if everything that the scope puts in it is dead by then.
//! Objects of different lifetimes therefore go to different regions.

use std::collections::BTreeSet;

use captive_abi::memory::REGIONS;

use super::survey::{Candidate, Scope, Survey};
use crate::analysis::escape::Site;
use crate::ir::Place;
use crate::probe::{Limit, fired, limit};

limit!(FRAME_BYTES: u32 = 4096, down to 16);
// Deep recursion must not overflow a stack that would do without optimization. Regions take the rest.
limit!(RECURSIVE_FRAME_BYTES: u32 = 160, down to 0);
limit!(STACK_OBJECT_BYTES: u32 = 1088, down to 16);

/// A site whose objects a caller captures.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub site: Site,
    pub region: u8,
    /// They may be locked, and only by the caller's thread.
    pub is_unshared: bool,
}

/// Sorted by site.
pub type Request = Vec<Wanted>;

pub struct Homes {
    /// By candidate.
    pub places: Vec<Place>,
    pub releases: BTreeSet<(Scope, u8)>,
}

pub fn choose(survey: &Survey, request: &Request, is_recursive: bool) -> Homes {
    let mut chooser = Chooser { candidates: &survey.candidates, places: vec![Place::Heap; survey.candidates.len()] };
    chooser.serve(request);
    // Without loop headers, nothing shows that a slot is free to be used again.
    if !survey.loops.irreducible {
        chooser.fill_frame(if is_recursive { &RECURSIVE_FRAME_BYTES } else { &FRAME_BYTES });
    }
    chooser.fill_regions();
    Homes { releases: chooser.releases(), places: chooser.places }
}

struct Chooser<'a> {
    candidates: &'a [Candidate],
    places: Vec<Place>,
}

fn repeats(candidate: &Candidate) -> bool {
    candidate.heat.is_some_and(|heat| heat.repeats)
}

impl Chooser<'_> {
    /// The caller's graph shows all that becomes of these objects: each inside node that outlives the call without
    /// escaping globally is in the summary under its site, and [`Analysis::graph`] gives the graph of that summary.
    ///
    /// [`Analysis::graph`]: crate::analysis::escape::Analysis::graph
    fn serve(&mut self, request: &Request) {
        for (candidate, place) in self.candidates.iter().zip(&mut self.places) {
            let wanted = request.iter().find(|it| it.site == candidate.site);
            let suits = candidate.is_complete && !candidate.is_watched && !candidate.is_cold;
            if let Some(&Wanted { region, .. }) = wanted.filter(|_| suits && !candidate.is_captured()) {
                fired!("region of a caller");
                *place = Place::Region(region);
            }
        }
    }

    /// A slot is used again only by its own instruction, and the way back to that leads through the header of the
    /// innermost loop around it. So it is enough that the object is dead there, or at the return if there is no loop.
    fn fill_frame(&mut self, room: &Limit<u32>) {
        let mut used = 0;
        for (candidate, place) in self.candidates.iter().zip(&mut self.places) {
            let (scope, dies) = candidate.scopes[0];
            let lingers = candidate.heads_chain && scope.is_none() && !repeats(candidate);
            let suits = candidate.is_direct && candidate.is_allowed && dies && !lingers;
            if let Some(bytes) = candidate.bytes.filter(|_| suits)
                && STACK_OBJECT_BYTES.allows(bytes)
                && room.allows(used + bytes)
            {
                fired!("frame");
                used += bytes;
                *place = Place::Stack;
            }
        }
    }

    /// The longest lives first, so that the shorter ones can avoid their regions.
    fn fill_regions(&mut self) {
        let scopes_outside = |it: &Candidate| it.scopes.iter().skip_while(|&&(_, dies)| !dies).count();
        let mut order: Vec<usize> = (0..self.candidates.len()).collect();
        order.sort_by_key(|&index| scopes_outside(&self.candidates[index]));
        for index in order {
            let candidate = &self.candidates[index];
            if self.places[index] == Place::Heap && candidate.is_allowed && !candidate.is_cold {
                self.places[index] = self.region_for(candidate).map_or(Place::Heap, Place::Region);
            }
        }
    }

    fn region_for(&self, candidate: &Candidate) -> Option<u8> {
        candidate.heat?;
        let mut scopes = candidate.scopes.iter().enumerate();
        scopes.find_map(|(index, &(scope, dies))| {
            // What lives as long as a call that is made once would only fill the region.
            if !dies || scope.is_none() && !repeats(candidate) {
                return None;
            }
            // What piles up may overflow its region, so it stays out of those that single objects use.
            let first = if candidate.many || index > 0 { REGIONS / 2 } else { 0 };
            let regions = (0..REGIONS).map(|step| ((first + step) % REGIONS) as u8);
            let mut usable = regions.filter(|&region| self.can_release(scope, region));
            let unshared = |&region: &u8| candidate.scopes[index..].iter().all(|it| self.can_release(it.0, region));
            let region = usable.clone().take(REGIONS / 2).find(unshared).or_else(|| usable.next())?;
            match scope {
                Some(_) => fired!("region of a loop"),
                None => fired!("region of a call"),
            }
            Some(region)
        })
    }

    fn can_release(&self, scope: Scope, region: u8) -> bool {
        let mut placed = self.candidates.iter().zip(&self.places);
        placed.all(|(candidate, &place)| place != Place::Region(region) || !candidate.outlives(scope))
    }

    /// The outer scopes take back what the last iteration of a loop leaves. Whatever was chosen above, a scope releases
    /// a region only if no candidate in both outlives it, and callees leave nothing else there that is alive.
    fn releases(&self) -> BTreeSet<(Scope, u8)> {
        let mut releases = BTreeSet::new();
        for (candidate, &place) in self.candidates.iter().zip(&self.places) {
            if let Place::Region(region) = place {
                releases.extend(candidate.scopes.iter().map(|&(scope, _)| (scope, region)));
            }
        }
        releases.retain(|&(scope, region)| self.can_release(scope, region));
        releases
    }
}
