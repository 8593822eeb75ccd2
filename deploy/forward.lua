-- Orthanc runs this when a study has been quiet for StableAge seconds; see orthanc.json.
--
-- The plan's arrival changes the study in Orthanc, which therefore sends it once more. That is harmless, since repeats and
-- dopsa's own exports start no new plan. Orthanc does not retry a send that failed while dopsa was down: resubmit that job.
function OnStableStudy(studyId)
  RestApiPost('/dicom-web/servers/dopsa/stow', '{"Resources": ["' .. studyId .. '"], "Synchronous": false}')
end
